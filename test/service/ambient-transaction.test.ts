// The recipe's inTransaction, with work that outlives the transaction that it started in.
import { setImmediate as turn } from "node:timers/promises";
import { AsyncResourceStack } from "resource-stack";
import { expect, test } from "vitest";
import { openPool } from "../../examples/postgres/pool.js";
import { copyFrom } from "../processes/recipe.js";
import { connect, DATABASE_URL } from "./database.js";

/** A pool of one connection, so that each transaction gets the connection of the one before. */
async function setUp(app) {
  const db = await connect(app);
  await db.query(
    "DROP TABLE IF EXISTS items; CREATE TABLE items (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)",
  );
  const config = { connectionString: DATABASE_URL, max: 1, connectionTimeoutMillis: 10_000 };
  const pool = await openPool(app, config, console.error);
  const recipe = { from: /^const current/m, until: /^await pool/m, given: { app, pool } };
  return {
    ...copyFrom("ambient-transaction", recipe, "inTransaction", "addItem"),
    items: async () => (await db.query("SELECT id FROM items ORDER BY id")).rows.map(({ id }) => id),
  };
}

function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

test("a task's late write does not go down with another request's transaction", async () => {
  await using app = new AsyncResourceStack();
  const { inTransaction, addItem, items } = await setUp(app);
  const { open, opened } = gate();
  let task;
  await inTransaction(async () => {
    await addItem(1);
    task = app.spawn(() => opened.then(() => addItem(2)));
  });
  const other = inTransaction(async () => {
    open();
    await addItem(3);
    await turn();
    throw new Error("no");
  });
  await expect(other).rejects.toThrow("no");
  await task;
  expect(await items()).toEqual([1, 2]);
});

test("the transaction waits for work that has joined it", async () => {
  await using app = new AsyncResourceStack();
  const { inTransaction, addItem, items } = await setUp(app);
  await inTransaction(async () => {
    app.spawn(() =>
      inTransaction(async () => {
        for (const id of [1, 2, 3]) await addItem(id);
      }),
    );
  });
  expect(await items()).toEqual([1, 2, 3]);
});

test("joined work that fails half way fails the transaction, even if its error is caught", async () => {
  await using app = new AsyncResourceStack();
  const { inTransaction, addItem, items } = await setUp(app);
  const error = new Error("half way");
  const half = () => addItem(1).then(() => Promise.reject(error));
  await expect(inTransaction(() => inTransaction(half).catch(() => {}))).rejects.toBe(error);
  expect(await items()).toEqual([]);
});

const ENDINGS = {
  commits: () => {},
  throws: () => Promise.reject(new Error("no")),
  "fails to commit": (db) => db.query("INSERT INTO items VALUES (-1), (-1)"),
};

test.each(Object.keys(ENDINGS))(
  "whenever a write comes from a transaction that %s, it has that fate",
  async (ending) => {
    await using app = new AsyncResourceStack();
    const { inTransaction, addItem, items } = await setUp(app);
    const ids = Array.from({ length: 60 }, (_, id) => id);
    let writes;
    /** The first ids come one microtask apart while the block ends, and the last once it has ended. */
    async function write(id) {
      for (let count = 0; count < id; count++) await null;
      if (id === ids.at(-1)) await transaction;
      await addItem(id);
    }
    const transaction = inTransaction(async (db) => {
      const [result] = await Promise.allSettled([ENDINGS[ending](db)]);
      writes = Promise.allSettled(ids.map(write));
      if (result.reason) throw result.reason;
    }).catch(() => {});
    await transaction;
    const last = (await writes).at(-1).status;
    expect([last, await items()]).toEqual(ending === "commits" ? ["fulfilled", ids] : ["rejected", []]);
  },
);
