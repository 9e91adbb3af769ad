import { AsyncLocalStorage } from "node:async_hooks";
import { AsyncResourceStack, withAsyncContext } from "resource-stack";
import { expect, test } from "vitest";
import { settle } from "../../support.js";

const storage = new AsyncLocalStorage();

test("a block's body and cleanups see the store of the code that started it, whoever ends it", async () => {
  const seen = [];
  const note = () => settle().then(() => seen.push(storage.getStore()));
  const parent = new AsyncResourceStack();
  storage.run("request", () =>
    parent.spawn((task) => {
      task.defer(note);
      return note();
    }),
  );
  await storage.run("closer", () => parent.close());
  expect(seen).toEqual(["request", "request"]);
});

test("an exit sees a store that the body of its driver set", async () => {
  let seen;
  const manager = { enter() {}, exit: () => void (seen = storage.getStore()) };
  await storage.run("outer", () =>
    withAsyncContext(manager, () => {
      storage.enterWith("body");
      return settle();
    }),
  );
  expect(seen).toBe("body");
});

/** A stream that notes its store at every point at which its code can run. */
function notingStream(seen, options?) {
  const note = (where) => void seen.push(`${where}: ${storage.getStore()}`);
  const rows = async function* () {
    try {
      note("first step");
      yield 1;
      note("second step");
      yield 2;
    } finally {
      note("finally");
    }
  };
  const body = (stack) => {
    note("body");
    stack.defer(() => note("cleanup"));
    return rows();
  };
  return storage.run("maker", () => new AsyncResourceStack().iterate(body, options));
}

test("a stream sees the store of the call of iterate, and each reader keeps its own", async () => {
  const seen = [];
  const rows = notingStream(seen);
  const read = async () => {
    await rows.next();
    return storage.getStore();
  };
  expect(await Promise.all(["a", "b", "c"].map((name) => storage.run(name, read)))).toEqual(["a", "b", "c"]);
  expect(seen).toEqual(
    ["body", "first step", "second step", "finally", "cleanup"].map((at) => `${at}: maker`),
  );
});

test.each(["return", "abort"])("a stream ends in its own store after another request's %s", async (how) => {
  const seen = [];
  const controller = new AbortController();
  const rows = notingStream(seen, { signal: controller.signal });
  await storage.run("reader", () => rows.next());
  await storage.run("other", () => (how === "return" ? rows.return() : controller.abort()));
  await settle();
  expect(seen.slice(2)).toEqual(["finally: maker", "cleanup: maker"]);
});

test.each([1, 2, Infinity])(
  "with a concurrency of %d, a store that an item sets stays in that item",
  async (concurrency) => {
    const letters = async function* () {
      yield* "abc";
    };
    for (const items of [[..."abc"], letters()]) {
      const seen = [];
      function body(item, stack) {
        seen.push(storage.getStore());
        storage.enterWith(item);
        stack.defer(() => expect(storage.getStore()).toBe(item));
      }
      await storage.run("caller", async () => {
        await new AsyncResourceStack().runEach(items, body, { concurrency });
        seen.push(storage.getStore());
      });
      expect(seen).toEqual(["caller", "caller", "caller", "caller"]);
    }
  },
);
