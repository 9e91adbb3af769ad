// A transaction that deep code finds through AsyncLocalStorage.
import { AsyncLocalStorage } from "node:async_hooks";
import { PGlite } from "@electric-sql/pglite";
import { asyncTransaction, withAsyncContext } from "resource-stack";

await using db = new PGlite();
const current = new AsyncLocalStorage<PGlite>();

const transactional = asyncTransaction({
  // With a pool, take a connection here, and give it back in the other two. PGlite has only one.
  begin: () => db.exec("BEGIN").then(() => db),
  commit: (connection) => connection.exec("COMMIT"),
  rollback: (connection) => connection.exec("ROLLBACK"),
});

/** Joins the caller's transaction, or starts one. */
function inTransaction<T>(work: (connection: PGlite) => Promise<T>): Promise<T> {
  const joined = current.getStore();
  if (joined) return work(joined);
  return withAsyncContext(transactional, (connection) => current.run(connection, work, connection));
}

function addItem(id: number): Promise<unknown> {
  return inTransaction((connection) => connection.query("INSERT INTO items VALUES ($1)", [id]));
}

await db.exec("CREATE TABLE items (id int PRIMARY KEY)");
await addItem(1);
await inTransaction(async () => {
  await addItem(2);
  await addItem(1);
}).catch((error) => console.log(error.code)); // => 23505
console.log((await db.query("SELECT id FROM items")).rows); // => [ { id: 1 } ]
