// What the tests do to the database, behind the service's back.
import pg from "pg";
import { closing } from "resource-stack";
import { inject } from "vitest";
import { SCHEMA } from "../../examples/service/bank.js";
import { eventually } from "./eventually.js";

export const DATABASE_URL = inject("databaseUrl");

export async function connect(stack) {
  const client = new pg.Client({ connectionString: DATABASE_URL, query_timeout: 30_000 });
  await client.connect();
  return stack.enterContext(closing(client, "end"));
}

export async function newBank(stack) {
  const db = await connect(stack);
  await db.query(`DROP TABLE IF EXISTS transfers, accounts; ${SCHEMA}`);
  return db;
}

/** The server's processes that work for the service. */
export async function backends(db, condition = "true") {
  const sql = `SELECT pid FROM pg_stat_activity WHERE application_name = 'service' AND ${condition} ORDER BY pid`;
  return (await db.query(sql)).rows.map(({ pid }) => pid);
}

/** A COMMIT that was sent may still be on its way until this resolves. */
export function backendsEnded(db, ms) {
  return eventually("the service's connections to end", async () => (await backends(db)).length === 0, ms);
}

export async function killBackend(db, random) {
  const pids = await backends(db);
  if (pids.length) await db.query("SELECT pg_terminate_backend($1)", [pids[random(pids.length)]]);
}

/** How many connections have ended without a goodbye, as those do that a process leaves open. */
export async function abandoned(db) {
  const sql = "SELECT sessions_abandoned::int AS n FROM pg_stat_database WHERE datname = current_database()";
  return (await db.query(sql)).rows[0].n;
}

/** Runs `sql` in a transaction that stays open, so that whoever needs its locks sticks. */
export async function hold(stack, db, sql) {
  const holder = await connect(stack);
  await holder.query(`BEGIN; ${sql}`);
  return {
    waiter: async () => (await backends(db, `${holder.processID} = ANY (pg_blocking_pids(pid))`))[0],
    release: () => holder.query("ROLLBACK"),
  };
}

/** Locks account 10, so that a transfer to it sticks half done. */
export const lockLastAccount = (stack, db) =>
  hold(stack, db, "SELECT FROM accounts WHERE id = 10 FOR UPDATE");

export async function books(db) {
  const accounts = (await db.query("SELECT * FROM accounts ORDER BY id")).rows;
  return { accounts, transfers: (await db.query("SELECT * FROM transfers")).rows };
}
