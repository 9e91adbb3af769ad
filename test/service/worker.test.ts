// What the worker does with single jobs, which the storm's checks leave open.
import { AsyncResourceStack, ResourceStack } from "resource-stack";
import { afterAll, expect, test } from "vitest";
import { linesOf } from "./common-checks.js";
import { backends, DATABASE_URL, hold } from "./database.js";
import { eventually } from "./eventually.js";
import { compile, launch, miscompile } from "./launch.js";
import { newQueue, queueState } from "./worker/jobs.js";

const WORKER = "examples/worker/main.ts";
const FOREVER = 1e6;

const programs = new ResourceStack();
afterAll(() => programs.dispose());
const program = compile(programs, WORKER);

test("at SIGTERM the eight jobs in hand keep their leases and commit, and no more are taken", async () => {
  await using stack = new AsyncResourceStack();
  const db = await newQueue(stack, Array(10).fill(0));
  // A short lease, so that the heartbeat is quick, and the grace can be long.
  const hasty = miscompile(stack, WORKER, [/LEASE = deadline \/ 2/, "LEASE = 4000"]);
  // This lets the worker start, and sticks each job at its INSERT.
  const lock = await hold(stack, db, "LOCK results IN SHARE MODE");
  const worker = launch(stack, hasty, { DATABASE_URL, DEADLINE_MS: 100_000 });
  await eventually("eight jobs", async () => (await backends(db, "wait_event_type = 'Lock'")).length === 8);
  worker.child.kill("SIGTERM");
  await worker.logs(/stopping/);

  const lease = async () =>
    (await db.query("SELECT leased_until::text AS it FROM jobs WHERE id = 1")).rows[0].it;
  const before = await lease();
  await eventually("a heartbeat", async () => (await lease()) !== before);
  await lock.release();
  expect([await worker.ended(), worker.stderr()]).toEqual(["SIGTERM", ""]);
  const { waiting, results } = await queueState(db);
  expect([waiting, results.length]).toEqual([[9, 10], 8]);
});

test("a job past its deadline rolls back, and the worker goes on", async () => {
  await using stack = new AsyncResourceStack();
  const db = await newQueue(stack, [FOREVER]);
  const worker = launch(stack, program, { DATABASE_URL, DEADLINE_MS: 2000 });
  await worker.logs(/"failed","id":1,.*TimeoutError/);
  await db.query("INSERT INTO jobs (ms) VALUES (0)");
  await worker.logs(/"done","id":2/);
  expect(await worker.end("SIGTERM")).toBe("SIGTERM");
  expect(await queueState(db)).toMatchObject({ waiting: [1], results: [{ job: 2 }] });
});

test("a job that outlasts the grace rolls back, before the heartbeat stops", async () => {
  await using stack = new AsyncResourceStack();
  const db = await newQueue(stack, [FOREVER]);
  const impatient = miscompile(stack, WORKER, [/grace: deadline \/ 2/, "grace: 50"]);
  const worker = launch(stack, impatient, { DATABASE_URL, DEADLINE_MS: 100_000 });
  await worker.logs(/taken/);
  expect([await worker.end("SIGTERM"), worker.stderr()]).toEqual(["SIGTERM", ""]);
  const events = linesOf(worker.log()).map(({ event }) => event);
  expect(events).toEqual(["started", "taken", "stopping", "failed", "heartbeat stopped", "stopped"]);
  expect(await queueState(db)).toEqual({ waiting: [1], results: [] });
});

test("an error of the queue's own ends the worker, and is printed", async () => {
  await using stack = new AsyncResourceStack();
  await newQueue(stack, []);
  const broken = miscompile(stack, WORKER, [/const claimed =/, 'throw new Error("no queue"); $&']);
  const worker = launch(stack, broken, { DATABASE_URL, DEADLINE_MS: 100_000 });
  expect([await worker.ended(), worker.stderr()]).toEqual([1, expect.stringContaining("no queue")]);
  expect(worker.log()).toMatch(/"heartbeat stopped"}\n.*"stopped"}\n$/);
});
