// What each server of notes does with single requests, which the storm's checks leave open.
import { mkdirSync, readdirSync, readFileSync, readlinkSync, renameSync } from "node:fs";
import { AsyncResourceStack, ResourceStack } from "resource-stack";
import { afterAll, describe, expect, test } from "vitest";
import { linesOf } from "./common-checks.js";
import { backends, backendsEnded, DATABASE_URL, hold } from "./database.js";
import { eventually } from "./eventually.js";
import { compile, launch } from "./launch.js";
import { ask, BIG, FRAMEWORKS, idsIn, newTenants, storedNotes } from "./notes/client.js";

const programs = new ResourceStack();
afterAll(() => programs.dispose());
const compiled = Object.fromEntries(
  FRAMEWORKS.map((it) => [it, compile(programs, `examples/notes/${it}.ts`)]),
);

async function start(stack, framework, DEADLINE_MS = 100_000) {
  const db = await newTenants(stack);
  const service = launch(stack, compiled[framework], { DATABASE_URL, DEADLINE_MS });
  const url = await service.url();
  const inTransaction = () => backends(db, "state = 'idle in transaction'");
  return {
    db,
    service,
    url,
    inTransaction,
    /** An export whose reader waits for `resume`. */
    stalled: () =>
      new Promise((resolve) => {
        const answer = ask(`${url}/${BIG}/notes`, {
          beforeReading: (response) =>
            new Promise((resume) =>
              resolve({
                response,
                resume: () => {
                  resume();
                  return answer;
                },
              }),
            ),
        });
        // On a busy machine, a short deadline may pass before the first row.
        answer.then(() => resolve({ resume: () => answer }));
      }),
    async stuck(options) {
      const lock = await hold(stack, db, "INSERT INTO acme.notes VALUES ('a', '')");
      const answer = ask(`${url}/acme/notes/a`, { text: "a", ...options });
      await eventually("the write", lock.waiter);
      return { answer, release: lock.release };
    },
    refusing: () => eventually("the server to stop accepting", async () => !(await ask(url)).status),
  };
}

describe.each(FRAMEWORKS)("%s", (framework) => {
  test("stores a note for its tenant alone, exports it, and refuses with a status", async () => {
    await using stack = new AsyncResourceStack();
    const { url, service } = await start(stack, framework);
    expect(await ask(`${url}/acme/notes/a`, { text: "héllo" })).toMatchObject({
      status: 200,
      body: '{"id":"a"}',
    });
    const { body, headers, isComplete } = await ask(`${url}/acme/notes`);
    expect([idsIn(body).length, isComplete, headers["content-type"]]).toEqual([
      251,
      true,
      "application/x-ndjson",
    ]);
    expect(body).toContain('{"id":"a","text":"héllo"}\n');
    expect(idsIn((await ask(`${url}/globex/notes`)).body)).not.toContain("a");

    expect((await ask(`${url}/acme/notes/a`, { text: "again" })).status).toBe(400);
    const refused = await ask(`${url}/nobody/notes`);
    expect([refused.status, refused.body]).toEqual([404, '{"error":"no such tenant"}']);
    expect(refused.headers["content-type"]).toMatch(/^application\/json/);
    expect([await service.end("SIGTERM"), service.stderr()]).toEqual(["SIGTERM", ""]);
  });

  test("exports a tenant that has no notes", async () => {
    await using stack = new AsyncResourceStack();
    const { db, url } = await start(stack, framework);
    await db.query("DROP SCHEMA acme CASCADE");
    expect(await ask(`${url}/acme/notes`)).toMatchObject({ status: 200, body: "", isComplete: true });
  });

  test("finishes a write and an export that are in flight at SIGTERM, and then closes in order", async () => {
    await using stack = new AsyncResourceStack();
    const { service, stalled, stuck, refusing } = await start(stack, framework);
    const [reader, writer] = [await stalled(), await stuck()];
    service.child.kill("SIGTERM");
    await refusing();
    const { body, isComplete } = await reader.resume();
    await writer.release();
    expect([idsIn(body).length, isComplete, (await writer.answer).status]).toEqual([1600, true, 200]);
    expect(await service.ended()).toBe("SIGTERM");
    const hooks = framework === "fastify" ? ["onClose"] : [];
    const last = ["export", "add", ...hooks, "pool closed", "pool closed", "stopped"];
    const events = linesOf(service.log()).map(({ event }) => event);
    expect(events.slice(-last.length)).toEqual(last);
  });

  test("rolls back a write whose client has gone", async () => {
    await using stack = new AsyncResourceStack();
    const { db, service, url, stuck } = await start(stack, framework);
    const client = new AbortController();
    const { answer, release } = await stuck({ signal: client.signal });
    client.abort();
    await answer;
    // Two round trips, by which the server has heard of the close.
    for (let i = 0; i < 2; i++) await ask(url);
    await release();
    await service.logs(/"add".*The client has gone/);
    expect((await storedNotes(db)).acme).not.toContain("a");
  });

  test("gives back the connection of a reader that vanishes, or asks only for the head", async () => {
    await using stack = new AsyncResourceStack();
    const { service, url, stalled, inTransaction } = await start(stack, framework);
    const { response } = await stalled();
    await eventually("the export's transaction", async () => (await inTransaction()).length === 1);
    response.destroy();
    await service.logs(/"export".*errors/);
    expect(await inTransaction()).toEqual([]);

    expect((await ask(`${url}/acme/notes`, { method: "HEAD" })).status).toBe(200);
    await service.logs(/"export","tenant":"acme"/);
    expect(await inTransaction()).toEqual([]);
  });

  test("closes the pool under a reader that stalls past its deadline, and then cuts the reader off", async () => {
    await using stack = new AsyncResourceStack();
    const { db, service, stalled } = await start(stack, framework, 1000);
    const reader = await stalled();
    await service.logs(/"export".*timeout/i);
    await backendsEnded(db);
    const { status, isComplete } = await reader.resume();
    expect([status, isComplete]).not.toEqual([200, true]);
  });

  test("cuts off an export whose database connection breaks", async () => {
    await using stack = new AsyncResourceStack();
    const { db, service, url, stalled } = await start(stack, framework);
    const reader = await stalled();
    await db.query("SELECT pg_terminate_backend($1)", await backends(db));
    await service.logs(/"lost"/);
    expect(await reader.resume()).toMatchObject({ status: 200, isComplete: false });
    expect(idsIn((await ask(`${url}/${BIG}/notes`)).body)).toHaveLength(1600);
  });
});

test("at SIGHUP the log is opened anew, and the old file is closed", async () => {
  await using stack = new AsyncResourceStack();
  const { service, url } = await start(stack, "fastify");
  const fds = `/proc/${service.child.pid}/fd`;
  const isOpen = (name) =>
    readdirSync(fds).some((fd) => {
      try {
        return readlinkSync(`${fds}/${fd}`) === service.path(name);
      } catch {
        return false;
      }
    });
  service.rotate();
  await eventually("the new file alone to be open", () => isOpen("service.log") && !isOpen("old.log"));
  await ask(`${url}/acme/notes/a`, { text: "a" });
  await service.end("SIGTERM");
  expect(readFileSync(service.path("service.log"), "utf8")).toMatch(/^.*"pool opened".*\n.*"add"/);
});

test("if the new log cannot be opened, the old one stays", async () => {
  await using stack = new AsyncResourceStack();
  const { service } = await start(stack, "fastify");
  renameSync(service.path("service.log"), service.path("old.log"));
  mkdirSync(service.path("service.log"));
  service.child.kill("SIGHUP");
  await eventually("the error", () => service.stderr().includes("EISDIR"));
  expect(await service.end("SIGTERM")).toBe("SIGTERM");
  expect(readFileSync(service.path("old.log"), "utf8")).toMatch(/"stopped"}\n$/);
});
