// `sharedByKey` with a real database that locks its folder, and in async contexts.
import { AsyncLocalStorage } from "node:async_hooks";
import { ClassicLevel } from "classic-level";
import { AsyncResourceStack, closing, sharedByKey, withAsyncContext } from "resource-stack";
import { tempDir } from "resource-stack/node";
import { expect, test } from "vitest";
import { gate, settle } from "../support.js";

test("requests that come one after another never find LevelDB locked", async () => {
  await using app = new AsyncResourceStack();
  const { path } = app.use(tempDir());
  async function openDatabase(name) {
    const database = new ClassicLevel(`${path}/${name}`);
    await database.open();
    return closing(database);
  }
  const databases = await app.enterContext(sharedByKey(openDatabase));
  for (const key of "abcde") await withAsyncContext(databases.get("acme"), (each) => each.put(key, "1"));
  expect(await withAsyncContext(databases.get("acme"), (each) => each.keys().all())).toEqual([..."abcde"]);
});

const storage = new AsyncLocalStorage();

test.each([
  ["its last user", { idle: 0 }, () => {}],
  ["its idle time", { idle: 1 }, () => {}],
  ["a retire", { idle: Infinity }, (pools) => pools.retire("a")],
  ["a replace", { idle: Infinity }, (pools) => pools.replace("a")],
  ["the exit", { idle: Infinity }, (_, app) => app.close()],
])("a closing after %s, and its onError, see the store that entered it", async (_, options, end) => {
  const seen = [];
  const reported = gate();
  const app = new AsyncResourceStack();
  async function exit() {
    seen.push(storage.getStore());
    await settle();
    throw new Error("cannot close");
  }
  const onError = () => reported.open(storage.getStore());
  const keys = sharedByKey(() => ({ enter: () => void seen.push(storage.getStore()), exit }), {
    ...options,
    onError,
  });
  const pools = await storage.run("app", () => app.enterContext(keys));
  await storage.run("user", () => withAsyncContext(pools.get("a")));
  await storage.run("other", () => end(pools, app));
  expect([seen[0], await reported.promise, seen.at(-1)]).toEqual(["user", "app", "app"]);
});
