// examples/nestjs, built by `nest build`. Each trap is that build with the mistake edited in.
import { AsyncResourceStack, ResourceStack } from "resource-stack";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { abandoned, backendsEnded, hold } from "./database.js";
import { eventually } from "./eventually.js";
import { newNotes, refusing, sigtermUnderLoad, storedIds, stuckWrite } from "./frameworks/notes.js";
import { install } from "./frameworks/project.js";
import { ask } from "./notes/client.js";

const folders = new ResourceStack();
let project;
beforeAll(async () => {
  project = await install(folders, "nestjs");
  await project.build();
}, 600_000);
afterAll(() => folders.dispose());

async function start(stack) {
  const db = await newNotes(stack);
  const server = await project.start(stack, project.scripts.start);
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  return {
    db,
    ...server,
    add: (id, options) => ask(`${server.url}/notes`, { text: `id=${id}&text=`, headers, ...options }),
    remove: (ids) => ask(`${server.url}/notes/${ids}`, { method: "DELETE" }),
  };
}

const IMPORT = [/^/, 'import { closeOnExit } from "resource-stack/node";'];

test("the package ships none of what is installed or built", async () => {
  expect(await project.wouldShip()).toEqual(project.shipped);
});

describe("at SIGTERM", () => {
  test("under load, every request in flight is answered and stored, and then the pool is closed", async () => {
    await using stack = new AsyncResourceStack();
    const { db, add, ...server } = await start(stack);
    const before = await abandoned(db);
    const { end, statuses, idsWith, stored } = await sigtermUnderLoad(stack, db, server, add);
    expect([statuses.get("stuck"), statuses.get("late"), end]).toEqual([201, 503, "SIGTERM"]);
    expect(stored).toEqual(idsWith(201));
    expect(stored.length + idsWith(503).length).toBe(statuses.size);
    expect([server.service.stderr(), await abandoned(db)]).toEqual(["", before]);
  });

  test("a block whose client has gone is waited for, and rolls back", async () => {
    await using stack = new AsyncResourceStack();
    const { db, add, service, url } = await start(stack);
    const before = await abandoned(db);
    const client = new AbortController();
    const { release } = await stuckWrite(stack, db, (id) => add(id, { signal: client.signal }));
    client.abort();
    service.child.kill("SIGTERM");
    await refusing(url);
    await release();
    expect(await service.ended()).toBe("SIGTERM");
    await backendsEnded(db);
    expect([await storedIds(db), await abandoned(db)]).toEqual([[], before]);
  });

  test.each([
    ["closeOnExit", [IMPORT, [/this\.kysely =/, "closeOnExit(this.stack); $&"]]],
    ["onModuleDestroy", [[/onApplicationShutdown\(\)/, "onModuleDestroy()"]]],
    ["beforeApplicationShutdown", [[/onApplicationShutdown\(\)/, "beforeApplicationShutdown()"]]],
  ])("the trap: disposal by %s turns a request in flight into a 500", async (_, edits) => {
    await using stack = new AsyncResourceStack();
    const tellOfAbort = [/this\.kysely =/, 'this.stack.signal.onabort = () => console.log("aborted"); $&'];
    project.spoil(stack, "dist/database.js", ...edits, tellOfAbort);
    const { db, add, service } = await start(stack);
    const { answer, release } = await stuckWrite(stack, db, add);
    service.child.kill("SIGTERM");
    await service.logs(/aborted/, service.stdout);
    await release();
    expect([(await answer).status, await storedIds(db)]).toEqual([500, []]);
  });

  test("the trap: without return503OnClosing, a kept connection is served on, and holds the server open", async () => {
    await using stack = new AsyncResourceStack();
    project.spoil(stack, "dist/main.js", [/return503OnClosing: true/, ""]);
    const { db, add, ...server } = await start(stack);
    expect((await sigtermUnderLoad(stack, db, server, add)).statuses.get("late")).toBe(201);
  });

  test("Nest's own second SIGTERM does not shorten a cleanup that has a timeout", async () => {
    await using stack = new AsyncResourceStack();
    const slowCleanup = `
      import { AsyncResourceStack } from "resource-stack";
      const other = new AsyncResourceStack();
      closeOnExit(other, { timeout: 10000 });
      other.defer(() => new Promise((resolve) => setTimeout(resolve, 3000)).then(() => console.log("flushed")));`;
    project.spoil(stack, "dist/main.js", IMPORT, [/app\.enableShutdownHooks\(\);/, `$& ${slowCleanup}`]);
    const { service } = await start(stack);
    expect([await service.end("SIGTERM"), service.stderr()]).toEqual(["SIGTERM", ""]);
    expect(service.stdout()).toMatch(/flushed\n$/);
  });
});

describe("the interceptor", () => {
  test("commits what a handler did before it answers, and rolls back if the handler throws", async () => {
    await using stack = new AsyncResourceStack();
    const { db, add, remove } = await start(stack);
    expect(await add("a")).toMatchObject({ status: 201, body: '{"id":"a","text":""}' });
    expect([(await add("a")).status, (await remove("a,missing")).status]).toEqual([409, 404]);
    expect(await storedIds(db)).toEqual(["a"]);
    expect([(await remove("a")).status, await storedIds(db)]).toEqual([200, []]);
  });

  test("answers a commit that fails with a 500", async () => {
    await using stack = new AsyncResourceStack();
    const { db, add } = await start(stack);
    await db.query("ALTER TABLE notes ADD UNIQUE (text) DEFERRABLE INITIALLY DEFERRED");
    expect([(await add("a")).status, (await add("b")).status, await storedIds(db)]).toEqual([
      201,
      500,
      ["a"],
    ]);
  });

  test("the trap: a block that returns next.handle() commits before the handler runs", async () => {
    await using stack = new AsyncResourceStack();
    const edits = [
      [/lastValueFrom\(next\.handle\(\)\)/, "next.handle()"],
      [/of\(result\)/, "result"],
    ];
    project.spoil(stack, "dist/transaction.interceptor.js", ...edits);
    const { add, service } = await start(stack);
    expect((await add("a")).status).toBe(500);
    await service.logs(/Transaction is already committed/, service.stderr);
  });
});

describe("two NotFoundExceptions in one runEach", () => {
  test("give a 404 through the filter", async () => {
    await using stack = new AsyncResourceStack();
    const { remove } = await start(stack);
    expect(await remove("x,y")).toMatchObject({ status: 404, body: expect.stringContaining("no note x") });
  });

  test("give a 500 if the server has failed too, and both errors are logged", async () => {
    await using stack = new AsyncResourceStack();
    const { remove, service } = await start(stack);
    // PostgreSQL refuses a null character.
    expect((await remove("x,y,%00")).status).toBe(500);
    await service.logs(/no note x/, service.stderr);
    await service.logs(/invalid byte sequence/, service.stderr);
  });

  test("the trap: they give a 500 without the filter", async () => {
    await using stack = new AsyncResourceStack();
    project.spoil(stack, "dist/main.js", [/\{ provide: APP_FILTER.*?\}/, ""]);
    const { remove } = await start(stack);
    expect([(await remove("x")).status, (await remove("x,y")).status]).toEqual([404, 500]);
  });
});

test("a connection that breaks fails its request alone", async () => {
  await using stack = new AsyncResourceStack();
  const { db, add } = await start(stack);
  const lock = await hold(stack, db, "LOCK notes");
  const answer = add("a");
  await db.query("SELECT pg_terminate_backend($1)", [await eventually("the write", lock.waiter)]);
  await lock.release();
  expect([(await answer).status, (await add("b")).status, await storedIds(db)]).toEqual([500, 201, ["b"]]);
});
