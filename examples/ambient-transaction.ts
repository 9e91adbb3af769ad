// A transaction that deep code finds through AsyncLocalStorage.
import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { AsyncResourceStack } from "resource-stack";
import { embeddedDatabase } from "./postgres/embedded.js";
import { begin, openPool, type Db } from "./postgres/pool.js";

await using app = new AsyncResourceStack();
const pool = await openPool(app, await embeddedDatabase(app), console.error);

interface Transaction {
  stack: AsyncResourceStack;
  db: Db;
  /** True once all its work has succeeded, so that it is too late to join. */
  isCommitting: boolean;
  /** Rejects if it did not commit. */
  ended: Promise<unknown>;
}

// Every task and timer that starts inside a transaction inherits it, and may run on long after it has ended.
const current = new AsyncLocalStorage<Transaction>();

/** Joins the caller's transaction, or starts one. Work that comes from a transaction is kept only if that commits. */
async function inTransaction<T>(work: (db: Db) => Promise<T>): Promise<T> {
  const outer = current.getStore();
  // As a task, the work is waited for, and if it fails half way the whole transaction fails.
  if (outer && !outer.isCommitting) return outer.stack.spawn(() => work(outer.db));
  await outer?.ended;
  const ended: Promise<T> = app.run(async (stack) => {
    const db = await begin(stack, pool);
    const transaction = { stack, db, isCommitting: false, ended };
    // Entries exit last in first out, so this runs just before the commit or the rollback.
    stack.push(({ status }) => void (transaction.isCommitting = status === "success"));
    return current.run(transaction, work, db);
  });
  return ended;
}

function addItem(id: number): Promise<unknown> {
  return inTransaction((db) => db.query("INSERT INTO items VALUES ($1)", [id]));
}

await pool.query("CREATE TABLE items (id int PRIMARY KEY)");
await addItem(1);
await inTransaction(async () => {
  await addItem(2);
  await addItem(1);
}).catch((error) => console.log(error.code)); // => 23505
console.log((await pool.query("SELECT id FROM items")).rows); // => [ { id: 1 } ]

// This task outlives the transaction that starts it, so its write gets a transaction of its own.
const { task } = await inTransaction(async () => {
  await addItem(3);
  return { task: app.spawn(({ signal }) => sleep(100, 4, { signal }).then(addItem)) };
});
await task;
console.log((await pool.query("SELECT id FROM items")).rows); // => [ { id: 1 }, { id: 3 }, { id: 4 } ]
