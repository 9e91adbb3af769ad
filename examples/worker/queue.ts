// A queue in PostgreSQL. A job is leased, and if its lease runs out, any worker may try it again.
import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import type { Log } from "../common/log.js";
import { deadline } from "../common/settings.js";
import type { Db } from "../postgres/pool.js";

export type Job = { id: number; attempt: number; ms: number };

/** In milliseconds. It is shorter than a job may take, so that a dead worker's jobs soon come back. */
export const LEASE: number = deadline / 2;

export const SCHEMA: string = `
  CREATE TABLE IF NOT EXISTS jobs (
    id serial PRIMARY KEY,
    ms int NOT NULL,
    attempt int NOT NULL DEFAULT 0,
    leased_until timestamptz NOT NULL DEFAULT '-infinity'
  );
  CREATE TABLE IF NOT EXISTS results (job int NOT NULL, attempt int NOT NULL)`;

const LEASE_END = `now() + interval '${LEASE} ms'`;

const CLAIM = `
  UPDATE jobs SET attempt = attempt + 1, leased_until = ${LEASE_END} WHERE id = (
    SELECT id FROM jobs WHERE leased_until < now() AND attempt < 5 ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED
  ) RETURNING id, attempt, ms`;

/** Claims a job each time that it is read, until `signal` is aborted. */
export async function* claims(pool: pg.Pool, signal: AbortSignal, log: Log): AsyncGenerator<Job> {
  for (;;) {
    const claimed = await pool.query<Job>(CLAIM).catch(({ message }) => void log("no claim", { message }));
    if (claimed?.rows[0]) yield claimed.rows[0];
    else await sleep(LEASE / 10, null, { signal });
  }
}

export async function renew(pool: pg.Pool, jobs: Iterable<Job>): Promise<void> {
  const ids = Array.from(jobs, ({ id }) => id);
  await pool.query(`UPDATE jobs SET leased_until = ${LEASE_END} WHERE id = ANY ($1)`, [ids]);
}

/** Call it in the job's own transaction. Then only one attempt can commit, even if two have run. */
export async function finish(db: Db, { id, attempt }: Job): Promise<void> {
  const { rowCount } = await db.query("DELETE FROM jobs WHERE id = $1 AND attempt = $2", [id, attempt]);
  if (rowCount === 0) throw new Error("the lease was lost");
}
