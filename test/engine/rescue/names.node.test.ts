// What a shutdown and `console.log` call an entry.
import { expect, test } from "vitest";
import { entriesOf } from "../../../src/engine/rescue/contents.js";
import { nameOfEntry } from "../../../src/engine/rescue/names.js";
import { asyncShared, sharedByKey, withAsyncContext } from "../../../src/index.js";
import { hang, scopeOf, startClosing, watchedStack } from "./support.js";

/** A function with this name and this very source, whatever compiles the test. */
const compiled = (source, name = "") =>
  Object.defineProperty(new Function(`return ${source}`)(), "name", { value: name });
const ofLength = (length) => `() => "${"x".repeat(length - 8)}"`;

test.each([
  ["`() => 1`", (stack) => stack.defer(compiled("() =>\n   1"))],
  ["`() => 2`", (stack) => stack.push({ exit: compiled("() => 2", "exit") })],
  ["`() => 3`", (stack) => stack.use({ [Symbol.dispose]: compiled("() => 3", "[nodejs.dispose]") })],
  [`\`${ofLength(80)}\``, (stack) => stack.defer(compiled(ofLength(80)))],
  [`\`${ofLength(81).slice(0, 80)}...\``, (stack) => stack.defer(compiled(ofLength(81)))],
  ["release()", (stack) => stack.adopt(new Map(), function release() {})],
  ["remove()", (stack) => stack.callback(function remove() {}, "path")],
  ["publish()", (stack) => stack.onSuccess(function publish() {})],
  ["hang()", (stack) => stack.push(Object.assign(Object.create(null), { exit: hang }))],
  ["asyncShared()", (stack) => stack.enterContext(asyncShared(() => null))],
  ["sharedByKey()", (stack) => stack.enterContext(sharedByKey(() => null))],
])("an entry is called %s", async (name, add) => {
  const stack = watchedStack();
  await add(stack);
  expect(entriesOf(scopeOf(stack)).map(nameOfEntry)).toEqual([name]);
});

test.each([
  ["acme", "acme"],
  [{}, "a key"],
])("a key whose user never leaves is named, and closed once that is given up", async (key, name) => {
  const stack = watchedStack();
  const keys = await stack.enterContext(sharedByKey(() => ({ [Symbol.asyncDispose]: hang })));
  void withAsyncContext(keys.get(key), hang);
  const closing = await startClosing(stack);
  expect(closing.names()).toEqual([`the cleanup sharedByKey(), which waits for the users of ${name}`]);
  await closing.giveUp();
  expect(closing.names()).toEqual(["the cleanup hang()"]);
});
