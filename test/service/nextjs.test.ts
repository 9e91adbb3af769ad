// examples/nextjs, built by `next build`. A build is slow, so the traps are further routes of the same one.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { AsyncResourceStack, ResourceStack } from "resource-stack";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { abandoned, backends, backendsEnded } from "./database.js";
import { eventually } from "./eventually.js";
import { newNotes, refusing, sigtermUnderLoad, storedIds, stuckWrite } from "./frameworks/notes.js";
import { install } from "./frameworks/project.js";
import { edit } from "./launch.js";
import { ask, idsIn } from "./notes/client.js";

const ROUTES = {
  "close-on-exit": `
    import { closeOnExit } from "resource-stack/node";
    import { app } from "../../../lib/database";
    export function GET() {
      closeOnExit(app);
      app.signal.addEventListener("abort", () => console.log("aborted"));
      return new Response();
    }`,
  "own-cleanup": `
    import { app } from "../../../lib/database";
    export function GET() {
      app.defer(() => console.log("cleaned up"));
      return new Response();
    }`,
  "plain-generator": `
    import { ReadableStream } from "node:stream/web";
    import { headers } from "next/headers";
    async function* lines() {
      yield Buffer.from(String((await headers()).get("last-note")));
    }
    export const GET = () => new Response(ReadableStream.from(lines()) as BodyInit);`,
};

function addTraps({ path }) {
  for (const [name, code] of Object.entries(ROUTES)) {
    const file = path(`app/traps/${name}/route.ts`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code);
  }
  for (const file of ["page.tsx", "actions.ts"]) cpSync(path(`app/${file}`), path(`app/traps/${file}`));
  const redirectInside = [/(\.execute\(\);)([^]*)(redirect\("\/export"\);)/, "$1 $3 $2"];
  edit(path("app/traps/actions.ts"), [/\.\.\/lib/, "../../lib"], redirectInside);
}

const folders = new ResourceStack();
let project;
beforeAll(async () => {
  project = await install(folders, "nextjs");
  addTraps(project);
  await project.build();
}, 600_000);
afterAll(() => folders.dispose());

/** Gives a function that submits the page's form, as a browser does without JavaScript. */
async function formAt(url) {
  const [action] = (await ask(url)).body.match(/\$ACTION_ID_\w+/);
  const field = ([name, value]) =>
    `--next\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`;
  const headers = { "content-type": "multipart/form-data; boundary=next", origin: new URL(url).origin };
  return (id, options) => {
    const fields = Object.entries({ [action]: "", id, text: "a note" }).map(field);
    return ask(url, { text: `${fields.join("")}--next--\r\n`, headers, ...options });
  };
}

async function start(stack, command = project.scripts.start) {
  const db = await newNotes(stack);
  const server = await project.start(stack, command);
  return { db, ...server, add: await formAt(server.url) };
}

test("the package ships none of what is installed or built", async () => {
  expect((await project.wouldShip()).filter((file) => !file.includes("/traps/"))).toEqual(project.shipped);
});

describe.each([
  { name: "next start", command: undefined, status: 143, cleansUp: false },
  { name: "server.js", command: "node server.js", status: "SIGTERM", cleansUp: true },
])("at SIGTERM under $name", ({ command, status, cleansUp }) => {
  test(`every request in flight is answered and stored, and the stack's cleanups run: ${cleansUp}`, async () => {
    await using stack = new AsyncResourceStack();
    const { db, add, ...server } = await start(stack, command);
    const before = await abandoned(db);
    await ask(`${server.url}/traps/own-cleanup`);
    const { end, statuses, idsWith, stored } = await sigtermUnderLoad(stack, db, server, add);
    expect([statuses.get("stuck"), end, server.service.stderr()]).toEqual([303, status, ""]);
    expect(stored).toEqual(idsWith(303));
    expect(stored.length).toBe(statuses.size);
    expect({
      ranCleanup: server.service.stdout().includes("cleaned up"),
      closedPool: (await abandoned(db)) === before,
      servedOn: statuses.has("late"),
    }).toEqual({ ranCleanup: cleansUp, closedPool: cleansUp, servedOn: !cleansUp });
  });

  test("a block whose client has gone is waited for", async () => {
    await using stack = new AsyncResourceStack();
    const { db, add, service, url } = await start(stack, command);
    const client = new AbortController();
    const { release } = await stuckWrite(stack, db, (id) => add(id, { signal: client.signal }));
    client.abort();
    service.child.kill("SIGTERM");
    await refusing(url);
    // A server that does not wait has the time to end.
    await sleep(500);
    await release();
    expect(await service.ended()).toBe(status);
    await backendsEnded(db);
    expect(await storedIds(db)).toEqual(["stuck"]);
  });
});

test("the trap: closeOnExit turns a request in flight at SIGTERM into a 500", async () => {
  await using stack = new AsyncResourceStack();
  const { db, add, service, url } = await start(stack);
  await ask(`${url}/traps/close-on-exit`);
  const { answer, release } = await stuckWrite(stack, db, add);
  service.child.kill("SIGTERM");
  await service.logs(/aborted/, service.stdout);
  await release();
  expect([(await answer).status, await storedIds(db)]).toEqual([500, []]);
});

describe("redirect()", () => {
  const redirected = { status: 303, headers: { location: "/export" } };

  test("after the block follows the commit, and a block that fails gives a 500", async () => {
    await using stack = new AsyncResourceStack();
    const { db, add } = await start(stack);
    expect(await add("a")).toMatchObject(redirected);
    expect([await storedIds(db), (await add("a")).status]).toEqual([["a"], 500]);
  });

  test("the trap: inside the block it rolls back, and the client sees success", async () => {
    await using stack = new AsyncResourceStack();
    const { db, url, service } = await start(stack);
    const add = await formAt(`${url}/traps`);
    expect(await add("a")).toMatchObject(redirected);
    expect([await storedIds(db), service.stderr()]).toEqual([[], ""]);
  });
});

describe("a streamed reply", () => {
  const fill = (db, rows, bytes) =>
    db.query(`INSERT INTO notes SELECT 1000 + n, repeat('x', ${bytes}) FROM generate_series(1, ${rows}) n`);

  test("reads the headers() of its own request", async () => {
    await using stack = new AsyncResourceStack();
    const { db, url } = await start(stack);
    await fill(db, 250, 1);
    const from = async (last) => {
      const { body, isComplete } = await ask(`${url}/export`, { headers: { "last-note": last } });
      return [idsIn(body).length, isComplete];
    };
    expect(await Promise.all(["", "1100", "1250"].map(from))).toEqual([
      [250, true],
      [150, true],
      [0, true],
    ]);
  });

  test("the trap: a generator that is not under iterate cannot call headers()", async () => {
    await using stack = new AsyncResourceStack();
    const { url, service } = await start(stack);
    expect((await ask(`${url}/traps/plain-generator`)).status).not.toBe(200);
    await service.logs(/`headers` was called outside a request scope/, service.stderr);
  });

  test("ends its transaction when the reader leaves, and begins none for HEAD", async () => {
    await using stack = new AsyncResourceStack();
    const { db, url, service } = await start(stack);
    // More than the system's buffers hold.
    await fill(db, 4000, 5000);
    expect([(await ask(`${url}/export`, { method: "HEAD" })).status, await backends(db)]).toEqual([200, []]);
    const response = await new Promise((stalled) => {
      ask(`${url}/export`, { beforeReading: (it) => new Promise(() => stalled(it)) });
    });
    await eventually("the transaction", async () => (await backends(db, "xact_start IS NOT NULL")).length);
    response.destroy();
    await eventually("the rollback", async () => (await backends(db, "query = 'rollback'")).length, 15_000);
    expect([await service.end("SIGTERM"), service.stderr()]).toEqual([143, ""]);
  });
});

test("hot reloads share one pool, and the trap: without globalThis each leaves a pool open", async () => {
  await using stack = new AsyncResourceStack();
  const db = await newNotes(stack);
  // An idle connection must stay, however slow a reload is, since it is how a pool shows.
  project.spoil(stack, "lib/database.ts", [/statement_timeout/, "idleTimeoutMillis: 0, $&"]);
  const { url, service } = await project.start(stack, project.scripts.dev);
  let version = 0;
  async function poolsAfterReload(...edits) {
    const line = `loaded version ${++version}.`;
    project.spoil(stack, "lib/database.ts", [/$/, `console.log("${line}");`], ...edits);
    const hasLoaded = async () => {
      const wasLoaded = service.stdout().includes(line);
      return (await ask(`${url}/export`)).status === 200 && wasLoaded;
    };
    await eventually("the reload", hasLoaded, 100_000);
    return (await backends(db)).length;
  }
  expect([await poolsAfterReload(), await poolsAfterReload(), await poolsAfterReload()]).toEqual([1, 1, 1]);
  const forgetful = [/globalThis as/, "{} as"];
  expect([await poolsAfterReload(forgetful), await poolsAfterReload()]).toEqual([2, 3]);
}, 300_000);
