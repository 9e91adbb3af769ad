// What docs/service.md shows besides its programs: the order in its picture, its limits, and the lines that it quotes.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, get } from "node:http";
import { pipeline } from "node:stream/promises";
import { aborted, AsyncResourceStack, errorsOf } from "resource-stack";
import { serving } from "resource-stack/node";
import { expect, test } from "vitest";

/** All the parts of the picture in one service. Gives the order in which they end, and the errors. */
async function wholeService(claim, stop) {
  const ends = [];
  const untilAborted = (name) => (stack) => aborted(stack.signal).then(() => void ends.push(name));
  async function* queue(signal) {
    yield claim();
    await aborted(signal);
  }
  const service = async (app) => {
    app.defer(() => ends.push("pool"));
    app.spawn(untilAborted("heartbeat"), { asEntry: true });
    const jobs = app.child({ grace: 100_000 });
    const requests = app.child();
    const server = createServer().on("close", () => ends.push("server"));
    await app.enterContext(serving(server, { port: 0, host: "127.0.0.1" }));
    requests.run(untilAborted("requests")).catch(() => {});
    const job = async (_, stack) => {
      stack.onSuccess(() => ends.push("jobs, committed"));
      stop.abort(new Error("stop"));
      await aborted(jobs.signal);
    };
    const task = jobs.spawn(() => jobs.runEach(queue(jobs.signal), job));
    await Promise.race([task, aborted(app.signal)]);
    ends.push("body");
  };
  const error = await AsyncResourceStack.run(service, { signal: stop.signal }).catch((error) => error);
  return { ends, errors: errorsOf(error).map(({ message }) => message) };
}

test("a service with every part ends in the order of the picture", async () => {
  expect(await wholeService(() => "a job", new AbortController())).toEqual({
    ends: ["body", "server", "requests", "jobs, committed", "heartbeat", "pool"],
    errors: ["stop"],
  });
});

test("a queue that fails beside a server ends the service, and its error arrives once", async () => {
  const claim = () => {
    throw new Error("no queue");
  };
  expect(await wholeService(claim, new AbortController())).toEqual({
    ends: ["server", "requests", "heartbeat", "pool"],
    errors: ["no queue"],
  });
});

test.each([
  ["is reported if the worker is a task", (jobs, take) => jobs.spawn(take), ["stop", "late"]],
  ["is lost if it is not", (_, take) => take(), ["stop"]],
])("a job's error during the shutdown %s", async (_, start, expected) => {
  const stop = new AbortController();
  async function service(app) {
    const jobs = app.child({ grace: 100_000 });
    async function job() {
      stop.abort(new Error("stop"));
      await aborted(jobs.signal);
      throw new Error("late");
    }
    await Promise.race([start(jobs, () => jobs.runEach([1], job)), aborted(app.signal)]);
  }
  const error = await AsyncResourceStack.run(service, { signal: stop.signal }).catch((error) => error);
  expect(errorsOf(error).map(({ message }) => message)).toEqual(expected);
});

test("an abort ends the block of a stalled reader, and leaves its socket open", async () => {
  await using app = new AsyncResourceStack();
  const server = await app.enterContext(serving(createServer(), { port: 0, host: "127.0.0.1" }));
  const client = get({ port: server.address().port, host: "127.0.0.1", agent: false }, () => {});
  app.defer(() => client.on("error", () => {}).destroy());
  const [, response] = await once(server, "request");
  const deadline = new AbortController();
  await new Promise((rolledBack) => {
    async function* rows(stack) {
      stack.onFailure(rolledBack);
      for (;;) yield Buffer.alloc(2 ** 26);
    }
    pipeline(app.iterate(rows, { signal: deadline.signal }), response).catch(() => {});
    client.on("response", () => deadline.abort());
  });
  await new Promise(setImmediate);
  expect(response.socket.destroyed).toBe(false);
});

test("a job that the queue delivers after the stop is dropped", async () => {
  const jobs = new AsyncResourceStack().child({ grace: 100_000 });
  const seen = [];
  async function* queue() {
    yield "in time";
    void jobs.close();
    await aborted(jobs.signal);
    seen.push("delivered");
    yield "late";
  }
  const work = (job) => {
    seen.push(job);
    return aborted(jobs.signal).then(() => new Promise(setImmediate));
  };
  await jobs.runEach(queue(), work).catch(() => {});
  expect(seen).toEqual(["in time", "delivered"]);
});

test("the lines for each framework are in its example", () => {
  const rows = readFileSync("docs/service.md", "utf8").match(/^\| \[\w+\]\(\.\.\/examples\/notes\/.*/gm);
  expect(rows).toHaveLength(3);
  for (const row of rows) {
    const source = readFileSync(row.match(/examples[^)]*/)[0], "utf8");
    for (const [, quoted] of row.matchAll(/`(.*?)`/g)) expect(source).toContain(quoted);
  }
});

test("each route on the page is in its example", () => {
  const page = readFileSync("docs/service.md", "utf8");
  const routes = Array.from(page.matchAll(/^```js\n([^]*?)\n```/gm), ([, code]) => code);
  expect(routes).toHaveLength(4);
  for (const [i, name] of ["express", "fastify", "express", "hono"].entries()) {
    const source = readFileSync(`examples/notes/${name}.ts`, "utf8");
    for (const line of routes[i].split("\n")) expect(source).toContain(line);
  }
});

test("the lines that docs/frameworks.md quotes are in the files that it links to", () => {
  const paragraphs = readFileSync("docs/frameworks.md", "utf8").split("\n\n");
  const quotes = paragraphs.flatMap((text) => {
    const [file] = text.match(/(?<=\(\.\.\/)examples[^)]*/) ?? [];
    return file ? Array.from(text.matchAll(/`([^`]*\([^`]*\))`/g), ([, line]) => [file, line]) : [];
  });
  expect(quotes).not.toEqual([]);
  for (const [file, line] of quotes) expect(readFileSync(file, "utf8")).toContain(line);
});
