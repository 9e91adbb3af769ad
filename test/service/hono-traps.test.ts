// Where Hono hides an error from a block, or from a client.
import { Hono } from "hono";
import { stream } from "hono/streaming";
import { AsyncResourceStack, patch, transaction } from "resource-stack";
import { expect, test } from "vitest";

const middleware = {
  trap: (_, next) => next(),
  async pattern(c, next) {
    await next();
    if (c.error) throw c.error;
  },
};

test.each([
  ["trap", "/fails", 500, "commit"],
  ["pattern", "/fails", 500, "rollback"],
  ["pattern", "/works", 200, "commit"],
])("as middleware, the %s answers %s with %i, after a %s", async (kind, path, status, end) => {
  await using requests = new AsyncResourceStack();
  const ends = [];
  const saving = transaction({ commit: () => ends.push("commit"), rollback: () => ends.push("rollback") });
  const hono = new Hono()
    .use((c, next) =>
      requests.run((stack) => {
        stack.push(saving);
        return middleware[kind](c, next);
      }),
    )
    .get("/works", (c) => c.text("saved"))
    .get("/fails", () => Promise.reject(new Error("no")))
    .onError((error, c) => c.text(error.message, 500));
  expect([(await hono.request(path)).status, ends]).toEqual([status, [end]]);
});

test("its stream() helper ends a response that has failed as if it were complete", async () => {
  await using requests = new AsyncResourceStack();
  requests.use(patch(console, "error", () => {}));
  const rows = () =>
    requests.iterate(async function* () {
      yield Buffer.from("first");
      throw new Error("no more");
    });
  const hono = new Hono()
    .get("/helper", (c) =>
      stream(c, async (out) => {
        for await (const row of rows()) await out.write(row);
      }),
    )
    .get("/body", (c) => c.body(ReadableStream.from(rows())));
  expect(await (await hono.request("/helper")).text()).toBe("first");
  await expect((await hono.request("/body")).text()).rejects.toThrow("no more");
});
