// A transaction that deep code finds through AsyncLocalStorage.
import { AsyncLocalStorage } from "node:async_hooks";
import type pg from "pg";
import { AsyncResourceStack } from "resource-stack";
import { embeddedDatabase } from "./postgres/embedded.js";
import { begin, openPool } from "./postgres/pool.js";

await using app = new AsyncResourceStack();
const pool = await openPool(app, await embeddedDatabase(app), console.error);
const current = new AsyncLocalStorage<pg.PoolClient>();

/** Joins the caller's transaction, or starts one. */
function inTransaction<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
  const joined = current.getStore();
  if (joined) return work(joined);
  return app.run(async (stack) => {
    const client = await begin(stack, pool);
    return current.run(client, work, client);
  });
}

function addItem(id: number): Promise<unknown> {
  return inTransaction((client) => client.query("INSERT INTO items VALUES ($1)", [id]));
}

await pool.query("CREATE TABLE items (id int PRIMARY KEY)");
await addItem(1);
await inTransaction(async () => {
  await addItem(2);
  await addItem(1);
}).catch((error) => console.log(error.code)); // => 23505
console.log((await pool.query("SELECT id FROM items")).rows); // => [ { id: 1 } ]
