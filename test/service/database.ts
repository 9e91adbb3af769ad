// What the tests do to the database, behind the service's back.
import pg from "pg";
import { closing } from "resource-stack";
import { inject } from "vitest";
import { SCHEMA } from "../../examples/service/bank.js";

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

/** Locks account 10, so that a transfer to it sticks half done. */
export async function lockLastAccount(stack, db) {
  const holder = await connect(stack);
  await holder.query("BEGIN; SELECT FROM accounts WHERE id = 10 FOR UPDATE");
  return {
    waiter: async () => (await backends(db, `${holder.processID} = ANY (pg_blocking_pids(pid))`))[0],
    release: () => holder.query("ROLLBACK"),
  };
}

export async function books(db) {
  const accounts = (await db.query("SELECT * FROM accounts ORDER BY id")).rows;
  return { accounts, transfers: (await db.query("SELECT * FROM transfers")).rows };
}
