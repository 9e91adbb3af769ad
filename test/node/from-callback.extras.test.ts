// fromCallback with owners that people use.
import { AsyncLocalStorage } from "node:async_hooks";
import { PGlite } from "@electric-sql/pglite";
import { Mutex, withTimeout } from "async-mutex";
import { Kysely, PostgresDialect, sql } from "kysely";
import { AsyncResourceStack, fromCallback, withAsyncContext } from "resource-stack";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { fail, settle } from "../support.js";

const database = new PGlite();
afterAll(() => database.close());

let held = 0;
const client = { query: (text, values) => database.query(text, values), release: () => held-- };
const kyselyOn = (connect) => new Kysely({ dialect: new PostgresDialect({ pool: { connect } }) });
const kysely = kyselyOn(async () => {
  held++;
  return client;
});

describe.each([
  ["kysely", (use) => kysely.transaction().execute(use), (tx, text) => sql.raw(text).execute(tx)],
  ["PGlite", (use) => database.transaction(use), (tx, text) => tx.exec(text)],
])("a transaction of %s", (_, owner, execute) => {
  const insert = (tx) => execute(tx, "INSERT INTO rows VALUES (1)");
  const state = async () => ({ rows: (await database.query("SELECT * FROM rows")).rows.length, held });
  beforeEach(() =>
    database.exec(
      "DROP TABLE IF EXISTS rows; CREATE TABLE rows (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)",
    ),
  );

  test("commits on success", async () => {
    await withAsyncContext(fromCallback(owner), insert);
    expect(await state()).toEqual({ rows: 1, held: 0 });
  });

  test("rolls back on a throw", async () => {
    const block = withAsyncContext(fromCallback(owner), (tx) => insert(tx).then(fail("body")));
    await expect(block).rejects.toThrow(/^body$/);
    expect(await state()).toEqual({ rows: 0, held: 0 });
  });

  test("rolls back under `await using`, unless completed", async () => {
    for (const rows of [0, 1]) {
      {
        await using stack = new AsyncResourceStack();
        await insert(await stack.enterContext(fromCallback(owner)));
        if (rows) stack.complete();
      }
      expect(await state()).toEqual({ rows, held: 0 });
    }
  });

  test("a COMMIT that fails fails the block", async () => {
    const block = withAsyncContext(fromCallback(owner), (tx) => insert(tx).then(() => insert(tx)));
    await expect(block).rejects.toThrow(/^duplicate key/);
    expect(await state()).toEqual({ rows: 0, held: 0 });
  });
});

test("kysely that cannot connect fails the entering", async () => {
  const owner = (use) => kyselyOn(fail("no connection")).transaction().execute(use);
  await expect(fromCallback(owner).enter()).rejects.toThrow(/^no connection$/);
});

test("async-mutex keeps blocks apart, and is released after a failure", async () => {
  const mutex = new Mutex();
  const locked = (lock = mutex) => fromCallback((use) => lock.runExclusive(use));
  const log = [];
  const work = async () => {
    log.push("in");
    await settle();
    log.push("out");
    throw new Error("body");
  };
  await Promise.allSettled([withAsyncContext(locked(), work), withAsyncContext(locked(), work)]);
  expect([log, mutex.isLocked()]).toEqual([["in", "out", "in", "out"], false]);
  await withAsyncContext(locked(), () =>
    expect(locked(withTimeout(mutex, 1)).enter()).rejects.toThrow(/timeout/),
  );
});

test("the owner's async context does not reach the body", async () => {
  const storage = new AsyncLocalStorage();
  const manager = fromCallback((use) => storage.run("owner's", use));
  expect(await withAsyncContext(manager, () => storage.getStore())).toBe(undefined);
});
