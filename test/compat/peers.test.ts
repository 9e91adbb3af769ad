// The README's table of what other stacks do.
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { run, write } from "./tools.js";

const from = (name) => `require(${JSON.stringify(createRequire(import.meta.url).resolve(name))})`;

const program = (Stack) => `
  const Stack = ${Stack};
  const throws = (message) => () => { throw new Error(message); };
  (async () => {
    const joined = new Stack();
    joined.defer(throws("older entry"));
    joined.defer(throws("newer entry"));
    const { suppressed, error } = await joined.disposeAsync().catch((both) => both);

    const stack = new Stack();
    let closesLate = false;
    const opening = new Promise((open) => setTimeout(open, 1, { async [Symbol.asyncDispose]() { closesLate = true; } }));
    const entering = stack.enterContext ? stack.enterContext(opening) : opening.then((it) => stack.use(it));
    await Promise.allSettled([stack.disposeAsync(), entering]);

    const methods = [];
    for (let each = Stack.prototype; each; each = Object.getPrototypeOf(each)) methods.push(...Object.getOwnPropertyNames(each));
    const more = methods.filter((name) => !(name in {}) && !/^(use|adopt|defer|move|disposeAsync|disposed)$/.test(name));
    console.log(JSON.stringify({ errors: [suppressed.message, error.message], closesLate, hasMore: more.length > 0 }));
  })();`;

test.each([
  ["ours", "Node 20", 'require("resource-stack").AsyncResourceStack', true],
  ["native", "Node 26", "AsyncDisposableStack", false],
  ["core-js", "Node 20", from("core-js/actual/async-disposable-stack"), false],
  ["disposablestack", "Node 20", from("disposablestack/AsyncDisposableStack/implementation"), false],
])(
  "%s on %s keeps every error, and only ours does more than the standard",
  (name, runtime, Stack, isOurs) => {
    expect(JSON.parse(run(runtime, write(`peer-${name}.cjs`, program(Stack))))).toEqual({
      errors: ["newer entry", "older entry"],
      closesLate: isOurs,
      hasMore: isOurs,
    });
  },
);

test("Python's close() shows an exit no exception, and it misses what is still being entered", () => {
  const source = `
import asyncio, contextlib

@contextlib.asynccontextmanager
async def slow():
    await asyncio.sleep(0.001)
    yield
    print("closed late")

async def main():
    stack = contextlib.AsyncExitStack()
    stack.push(lambda *error: print(error))
    await asyncio.gather(stack.enter_async_context(slow()), stack.aclose())

asyncio.run(main())`;
  expect(execFileSync("python3", ["-c", source], { encoding: "utf8" })).toBe("(None, None, None)\n");
});
