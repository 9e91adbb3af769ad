// What docs/service.md promises of single requests, which the storm's checks leave open.
import { createServer } from "node:net";
import { AsyncResourceStack, ResourceStack } from "resource-stack";
import { serving } from "resource-stack/node";
import { afterAll, expect, test } from "vitest";
import { backends, books, DATABASE_URL, lockLastAccount, newBank } from "./database.js";
import { eventually } from "./eventually.js";
import { compile, launch, post } from "./launch.js";

const programs = new ResourceStack();
afterAll(() => programs.dispose());
const program = compile(programs, "examples/service/main.ts");

/** Starts the service, and a transfer that sticks after its first UPDATE. */
async function stuckTransfer(stack, deadline, options) {
  const db = await newBank(stack);
  const service = launch(stack, program, { DATABASE_URL, DEADLINE_MS: deadline });
  const url = await service.url();
  const lock = await lockLastAccount(stack, db);
  const answer = post(`${url}/transfers?id=a&from=9&to=10&amount=7`, options);
  const payer = async () => (await books(db)).accounts[8].balance;
  return { db, service, url, lock, answer, payer };
}

test("a request in flight at SIGTERM finishes, and commits", async () => {
  await using stack = new AsyncResourceStack();
  const { service, url, lock, answer, payer } = await stuckTransfer(stack, 20_000);
  await eventually("the transfer", lock.waiter);
  service.child.kill("SIGTERM");
  await eventually("the server to stop accepting", async () => !(await post(url)));
  await lock.release();
  expect([await answer, await service.ended(), await payer()]).toEqual([200, "SIGTERM", 993]);
});

test("a request whose client goes rolls back, though all its statements succeed", async () => {
  await using stack = new AsyncResourceStack();
  const client = new AbortController();
  const { service, url, lock, answer, payer } = await stuckTransfer(stack, 20_000, { signal: client.signal });
  await eventually("the transfer", lock.waiter);
  client.abort();
  await answer;
  // Two round trips, by which the service has heard of the close.
  for (let i = 0; i < 2; i++) await post(url);
  await lock.release();
  await service.logs(/The client has gone/);
  expect(await payer()).toBe(1000);
});

test("a request past its deadline gets a 503, and rolls back", async () => {
  await using stack = new AsyncResourceStack();
  const { db, answer, payer } = await stuckTransfer(stack, 1000);
  expect([await answer, await payer()]).toEqual([503, 1000]);
  expect(await backends(db, "state LIKE 'idle in transaction%'")).toEqual([]);
});

test("so does one whose statements are each within the deadline", async () => {
  await using stack = new AsyncResourceStack();
  const db = await newBank(stack);
  await db.query(`
    CREATE OR REPLACE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.6); RETURN NULL; END';
    CREATE TRIGGER slow AFTER UPDATE ON accounts EXECUTE FUNCTION slow()`);
  const url = await launch(stack, program, { DATABASE_URL, DEADLINE_MS: 1000 }).url();
  expect(await post(`${url}/transfers?id=a&from=1&to=2&amount=7`)).toBe(503);
  expect((await books(db)).transfers).toEqual([]);
});

test("a request whose connection is killed gets a 503, and the next one works", async () => {
  await using stack = new AsyncResourceStack();
  const { db, url, lock, answer, payer } = await stuckTransfer(stack, 20_000);
  await db.query("SELECT pg_terminate_backend($1)", [await eventually("the transfer", lock.waiter)]);
  expect(await answer).toBe(503);
  await lock.release();
  expect([await post(`${url}/transfers?id=a&from=9&to=10&amount=7`), await payer()]).toEqual([200, 993]);
});

test.each([
  ["a port in use", (port) => ({ PORT: port }), /EADDRINUSE/],
  ["a missing database", () => ({ DATABASE_URL: `${DATABASE_URL}_missing` }), /does not exist/],
  ["a missing program", () => ({ PATH: "/nowhere" }), /spawn tail ENOENT/],
])("%s fails the start, and leaves nothing", async (_, settings, message) => {
  await using stack = new AsyncResourceStack();
  const taken = await stack.enterContext(serving(createServer(), { port: 0, host: "127.0.0.1" }));
  const service = launch(stack, program, { DATABASE_URL, ...settings(taken.address().port) });
  expect([await service.ended(), service.signalGroup(0)]).toEqual([1, false]);
  expect(service.stderr()).toMatch(message);
  expect(service.log()).toBe('{"event":"started"}\n{"event":"stopped"}\n');
});
