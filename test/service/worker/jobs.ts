import { SCHEMA } from "../../../examples/worker/queue.js";
import { connect } from "../database.js";

/** Fills a fresh queue. The job with the id n takes `durations[n - 1]` ms. */
export async function newQueue(stack, durations) {
  const db = await connect(stack);
  await db.query(`DROP TABLE IF EXISTS jobs, results; ${SCHEMA}`);
  await db.query("INSERT INTO jobs (ms) SELECT unnest($1::int[])", [durations]);
  return db;
}

export async function queueState(db) {
  const waiting = (await db.query("SELECT id FROM jobs ORDER BY id")).rows.map(({ id }) => id);
  return { waiting, results: (await db.query("SELECT * FROM results ORDER BY job")).rows };
}
