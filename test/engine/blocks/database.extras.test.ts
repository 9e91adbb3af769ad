// Commit and rollback against a real Postgres.
import { PGlite } from "@electric-sql/pglite";
import { asyncContextManager, AsyncResourceStack, asyncTransaction } from "resource-stack";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { fail } from "../../support.js";

const db = new PGlite();
afterAll(() => db.close());
beforeEach(() =>
  db.exec("DROP TABLE IF EXISTS items; CREATE TABLE items (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)"),
);

const generator = asyncContextManager(
  async function* () {
    await db.exec("BEGIN");
    try {
      yield;
      await db.exec("COMMIT");
    } catch (error) {
      await db.exec("ROLLBACK");
      throw error;
    }
  },
  { transactional: true },
);

const styles = {
  asyncTransaction: (stack) =>
    stack.enterContext(
      asyncTransaction({
        begin: () => db.exec("BEGIN"),
        commit: () => db.exec("COMMIT"),
        rollback: () => db.exec("ROLLBACK"),
      }),
    ),
  "a transactional generator": (stack) => stack.enterContext(generator()),
  "onSuccess and onFailure": async (stack) => {
    await db.exec("BEGIN");
    stack.onFailure(() => db.exec("ROLLBACK"));
    stack.onSuccess(() => db.exec("COMMIT"));
  },
};

async function underUsing(body) {
  await using stack = new AsyncResourceStack();
  await body(stack);
}

const insert = () => db.exec("INSERT INTO items VALUES (1)");
const underRun = AsyncResourceStack.run;

describe.each(Object.entries(styles))("%s", (_, begin) => {
  test.each([
    ["success under run", underRun, () => {}, 1, /^none$/],
    ["complete() under using", underUsing, (stack) => stack.complete(), 1, /^none$/],
    ["a throw under run", underRun, fail("body"), 0, /^body$/],
    ["a throw under using", underUsing, fail("body"), 0, /^body$/],
    ["a forgotten complete()", underUsing, () => {}, 0, /^none$/],
    [
      "a failing inner cleanup",
      underUsing,
      (stack) => {
        stack.defer(fail("cleanup"));
        return stack.complete();
      },
      0,
      /^cleanup$/,
    ],
    ["a failing commit", underRun, insert, 0, /^duplicate key/],
  ])("%s", async (_, under, finish, rows, error) => {
    const work = under(async (stack) => {
      await begin(stack);
      await insert();
      await finish(stack);
    });
    expect(
      await work.then(
        () => "none",
        (error) => error.message,
      ),
    ).toMatch(error);
    expect(db.isInTransaction()).toBe(false);
    expect((await db.query("SELECT * FROM items")).rows.length).toBe(rows);
  });
});
