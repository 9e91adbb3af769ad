import { runInNewContext } from "node:vm";
import { patch, suppress, withContext } from "resource-stack";
import { chdir, env, redirectStderr, redirectStdout, tempDir } from "resource-stack/node";
import { afterEach, describe, expect, test, vi } from "vitest";

const ORDERS = ["012", "021", "102", "120", "201", "210"];
const end = (change) => change[Symbol.dispose]();
const real = process.env;
const original = { ...real };

afterEach(() => {
  process.env = real;
  expect({ ...real }).toEqual(original);
});

/** Makes three changes and ends them in every order. The newest that is left must be the one in force. */
function expectAnyOrder(changes, read) {
  const before = read();
  for (const order of ORDERS) {
    const left = changes.map(([make, value]) => ({ change: make(), value }));
    for (const i of order) {
      end(left[i].change);
      left[i] = undefined;
      expect(read()).toEqual((left.findLast(Boolean) ?? { value: before }).value);
    }
  }
}

describe("a replaced process.env", () => {
  test("the variable is restored in the object that was changed, and in a copy made meanwhile", () => {
    const change = env({ RS_X: "test", RS_Y: "test", [Object.keys(real)[0]]: undefined });
    process.env = { ...real, RS_Y: "the copy's own" };
    end(change);
    expect(process.env).toEqual({ ...original, RS_Y: "the copy's own" });
  });

  test("a change to a copy never reaches the real one", () => {
    const copy = (process.env = { RS_X: "copy" });
    const change = env({ RS_X: undefined });
    process.env = real;
    end(change);
    expect(copy).toEqual({ RS_X: "copy" });
  });

  test("a call that fails halfway changes nothing", () => {
    process.env = Object.preventExtensions({ RS_X: "before" });
    expect(() => env({ RS_X: "test", RS_Y: "test" })).toThrow(/not extensible/);
    expect(process.env).toEqual({ RS_X: "before" });
  });
});

test("env and patch share their layers", () => {
  expectAnyOrder(
    [
      [() => env({ RS_X: "a" }), "a"],
      [() => patch(process.env, "RS_X", 1), "1"],
      [() => patch(process.env, "RS_X", undefined), undefined],
    ],
    () => process.env.RS_X,
  );
  expect(() => patch(process.env, "RS_X", () => {})).toThrow(/ignores a patch/);
});

test("the time zone follows TZ, and comes back", () => {
  const hour = () => new Date(0).getHours();
  expectAnyOrder(
    [
      [() => env({ TZ: "Asia/Tokyo" }), 9],
      [() => patch(process.env, "TZ", "Asia/Dubai"), 4],
      [() => env({ TZ: "Asia/Dhaka" }), 6],
    ],
    hour,
  );
  const before = hour();
  expect([withContext(patch(process.env, "TZ", "Asia/Dubai"), hour), hour()]).toEqual([4, before]);
});

describe("on a simulated Windows", () => {
  /** Ignores the case of names, and keeps the spelling that a variable was made with. */
  function windowsEnvironment(variables) {
    const spell = (key) =>
      Object.keys(variables).find((each) => each.toUpperCase() === String(key).toUpperCase()) ?? key;
    const traps = ["get", "has", "getOwnPropertyDescriptor", "defineProperty", "deleteProperty"];
    return new Proxy(variables, {
      ...Object.fromEntries(
        traps.map((trap) => [trap, (target, key, extra) => Reflect[trap](target, spell(key), extra)]),
      ),
      set: (target, key, value) => Reflect.set(target, spell(key), value),
    });
  }

  test("names that differ in case are one variable, which gets its spelling back", () => {
    using _ = patch(process, "platform", "win32");
    process.env = windowsEnvironment({ Path: "original" });
    expectAnyOrder(
      [
        [() => env({ PATH: undefined }), undefined],
        [() => env({ path: "a", PATH: "b" }), "b"],
        [() => patch(process.env, "pAtH", "c"), "c"],
      ],
      () => process.env.PATH,
    );
    expect({ ...process.env }).toEqual({ Path: "original" });
  });

  test("they are two in a copy, as in a worker thread", () => {
    using _ = patch(process, "platform", "win32");
    process.env = { Path: "a", PATH: "b" };
    const changes = [env({ Path: "1" }), env({ PATH: "2" })];
    changes.forEach(end);
    expect(process.env).toEqual({ Path: "a", PATH: "b" });
  });
});

test("three changes of directory end in any order", () => {
  using a = tempDir();
  using b = tempDir();
  expectAnyOrder(
    [a, b, a].map(({ path }) => [() => chdir(path), path]),
    () => process.cwd(),
  );
});

test("a directory that is gone is reported, and the older change still ends", () => {
  const home = process.cwd();
  const scratch = tempDir();
  const [outer, inner] = [chdir(scratch.path), chdir(home)];
  end(scratch);
  expect(() => end(inner)).toThrow(/ENOENT/);
  end(outer);
  expect(process.cwd()).toBe(home);
});

test("bad arguments are refused", () => {
  expect(() => chdir("..\0x")).toThrow(/no NUL/);
  expect(() => env(Promise.resolve({}))).toThrow(/^env\(\) got a promise/);
  expect(() => redirectStdout(String, { tea: true })).toThrow(/unknown option "tea": pass \{ tee \}/);
  expect(() => redirectStderr(String, { tee: process.stdout })).toThrow(/an object as its tee/);
});

test.each([
  ["chdir", () => chdir(".")],
  ["env", () => env({ RS_X: "1" })],
  ["redirectStdout", () => redirectStdout(String)],
  ["redirectStderr", () => redirectStderr(String)],
  ["tempDir", () => tempDir()],
])("a disposed %s is not entered again", (name, make) => {
  const change = withContext(make());
  end(change);
  expect(() => withContext(change)).toThrow(`The result of ${name}() was entered after its disposal`);
});

test("suppress knows an old-style class of another realm, and takes a mock for a predicate", () => {
  const Legacy = runInNewContext(`
    function Legacy() { return Object.create(Legacy.prototype); }
    Legacy.prototype = Object.create(Error.prototype);
    Legacy`);
  const raise = (matcher, error) => () =>
    withContext(suppress(matcher), () => {
      throw error;
    });
  expect(raise(Legacy, new Legacy())).not.toThrow();
  expect(raise(Legacy, new Error("other"))).toThrow("other");
  expect(raise(vi.fn().mockReturnValue(true), new Error())).not.toThrow();
});
