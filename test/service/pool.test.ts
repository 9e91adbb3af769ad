// The pool recipe, with each of its steps failing in turn.
import { AsyncResourceStack, patch } from "resource-stack";
import { expect, test } from "vitest";
import { begin, openPool } from "../../examples/postgres/pool.js";
import { connect, DATABASE_URL } from "./database.js";
import { eventually } from "./eventually.js";

/** A pool of one connection, so that one which is not given back stops the next user. */
async function setUp(stack) {
  const db = await connect(stack);
  await db.query(
    "DROP TABLE IF EXISTS items; CREATE TABLE items (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)",
  );
  const heard = [];
  const config = { connectionString: DATABASE_URL, max: 1, connectionTimeoutMillis: 10_000 };
  const pool = await openPool(stack, config, (error) => heard.push(error.code));
  const client = await pool.connect();
  client.release();
  const kill = async () => {
    await db.query("SELECT pg_terminate_backend($1)", [client.processID]);
    await eventually("the connection's error", () => heard.includes("57P01"));
  };
  const items = async () => (await db.query("SELECT id FROM items ORDER BY id")).rows.map(({ id }) => id);
  return { pool, client, kill, items };
}

const insert = (client, id) => client.query("INSERT INTO items VALUES ($1)", [id]);
const messages = (error) =>
  error.suppressed ? [error.suppressed, error.error].flatMap(messages) : [error.message];

test.each([
  { name: "nothing", errors: /^$/, kept: [1] },
  { name: "BEGIN", garbled: "BEGIN", errors: /^syntax error[^|]*$/ },
  { name: "the work", work: () => Promise.reject(new Error("no")), errors: /^no$/ },
  {
    name: "a statement whose error is caught",
    work: (client) => insert(client, "x").catch(() => {}),
    errors: /^nothing was committed/,
  },
  { name: "COMMIT", work: (client) => insert(client, 1), errors: /^duplicate key[^|]*$/ },
  {
    name: "ROLLBACK",
    garbled: "ROLLBACK",
    work: () => Promise.reject(new Error("no")),
    errors: /^no\|syntax error/,
    destroyed: true,
  },
  { name: "the connection", work: (_, kill) => kill(), errors: /./, destroyed: true },
])(
  "when $name fails, the connection goes back once, and clean",
  async ({ garbled, work, errors, kept = [], destroyed }) => {
    await using stack = new AsyncResourceStack();
    const { pool, client, kill, items } = await setUp(stack);
    const query = client.query.bind(client);
    stack.use(patch(client, "query", (sql, ...rest) => query(sql === garbled ? "NONSENSE" : sql, ...rest)));
    let releases = 0;
    pool.on("release", () => releases++);

    const first = stack.run(async (block) => {
      await insert(await begin(block, pool), 1);
      await work?.(client, kill);
    });
    expect((await first.then(() => [], messages)).join("|")).toMatch(errors);
    expect([releases, pool.totalCount]).toEqual([1, destroyed ? 0 : 1]);

    garbled = undefined;
    await stack.run(async (block) => insert(await begin(block, pool), 2));
    expect(await items()).toEqual([...kept, 2]);
  },
);

test("after a failed COMMIT, the request that waited for the connection has it to itself", async () => {
  await using stack = new AsyncResourceStack();
  const { pool, items } = await setUp(stack);
  const request = (ids, error) =>
    stack.run(async (block) => {
      const client = await begin(block, pool);
      for (const id of ids) await insert(client, id);
      if (error) throw error;
    });
  const results = await Promise.allSettled([request([1, 1]), request([2, 3], new Error("no")), request([4])]);
  expect(results.map(({ status }) => status)).toEqual(["rejected", "rejected", "fulfilled"]);
  expect(await items()).toEqual([4]);
});

test("an idle connection that breaks is reported, and replaced", async () => {
  await using stack = new AsyncResourceStack();
  const { pool, kill, items } = await setUp(stack);
  await kill();
  await stack.run(async (block) => insert(await begin(block, pool), 1));
  expect(await items()).toEqual([1]);
});

test("work that outlives its block cannot write into the next user's transaction", async () => {
  await using stack = new AsyncResourceStack();
  const { pool, items } = await setUp(stack);
  let resume, straggler;
  const first = stack.run(async (block) => {
    const db = await begin(block, pool);
    straggler = new Promise((resolve) => (resume = resolve)).then(() => insert(db, 1));
    await Promise.all([straggler, Promise.reject(new Error("no"))]);
  });
  await expect(first).rejects.toThrow("no");
  await stack.run(async (block) => {
    await insert(await begin(block, pool), 2);
    resume();
    await expect(straggler).rejects.toThrow("the transaction has ended");
  });
  expect(await items()).toEqual([2]);
});
