// The packed package in Metro's bundles, with the guide's Babel set-up and React Native's AbortController.
import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { fileInGuide } from "./guide.js";
import { expectPassedBut, suiteWith } from "./suite.js";
import { fixture, run, RUNTIMES, tool, write } from "./tools.js";

const project = dirname(write("app/package.json", "{}"));
write("app/babel.config.js", fileInGuide("babel.config.js"));
write("app/globals.js", fixture("react-native-globals.js"));

/**
 * Many tests abort with a reason of their own, so their controllers keep it. The async iterables that they write by hand
 * get Babel's key where the symbol is missing. Neither reaches the library, which is outside this module.
 */
const FOR_THE_TESTS = `"use strict";
  const asyncIteratorOfTests = Symbol.asyncIterator ?? "@@asyncIterator";
  class AbortController extends globalThis.AbortController {
    abort(reason = Object.assign(new Error("aborted"), { name: "AbortError" })) {
      if (!this.signal.aborted) this.signal.reason = reason;
      super.abort();
    }
  }`;

const suiteFor = (polyfill) =>
  suiteWith("runAll(10_000).then(console.log);", "esm", polyfill, {
    target: "esnext",
    banner: { js: FOR_THE_TESTS },
    define: { "Symbol.asyncIterator": "asyncIteratorOfTests" },
  });

write("app/plain.js", suiteFor(false));
write("app/polyfilled.js", suiteFor(true));
write("app/app.ts", fixture("react-native-app.ts"));

const jobs = [];

/** Asks for a bundle of the module `name` under a profile of the preset, and gives the path that it will have. */
function bundle(name, profile, dev = false) {
  const entry = write(`app/index-${name}.js`, `import "./globals"; import "./${name}";`);
  const output = join(project, `${name}.${profile}.${dev}.out.cjs`);
  jobs.push({ entry, profile, dev, output });
  return output;
}

beforeAll(() => {
  const script = join(import.meta.dirname, "fixtures/metro.cjs");
  const env = { ...process.env, NODE_PATH: tool("") };
  execFileSync(RUNTIMES["Node 24"][0], [script, JSON.stringify(jobs)], { cwd: project, env });
});

const LOWERED = {
  "A lowered async function looks plain, so it is refused only once it has been called, and in other words.":
    [
      "sync code > /got an async manager: use AsyncResourceStack/",
      "sync code > /^enterIf\\(\\) got an async factory/",
      "sync code > /^enterContext\\(\\) got an async factory/",
      "constructors > /^suppress\\(\\) got an async predicate/",
      "constructors > /use asyncContextManager/",
      "constructors > /use asyncTransaction/",
      "constructors > /use asyncLazy/",
      "constructors > /use asyncShared/",
      "suppress refuses a generator function",
    ],
  "For the same reason, a decorator cannot choose an async wrapper for it.": [
    "a decorated async function > takes an async context",
    "a decorated async generator > keeps its name, length, kind and this, with a fresh context around each call",
    "a decorated async generator > shows its failure to the context, which may swallow it",
    "a decorated async generator > takes an async context",
    "a decorated async generator > enters nothing if never started, and exits as unknown if abandoned",
    "a decorated async generator works inside its async context",
    "a decorated generator that was left early does not commit, though it yields on its way out",
  ],
  "The preset makes own properties of the private members of a class that has private methods.": [
    "a stack, async > is its TC39 counterpart",
  ],
};

const OLD_HERMES = {
  ...LOWERED,
  "This profile makes own properties of all private fields, and freezing a stack then freezes those.": [
    "a stack, sync > is its TC39 counterpart",
    "DisposableStack > disposes once, in reverse, and keeps every error",
    "AsyncDisposableStack > disposes once, in reverse, and keeps every error",
  ],
  "The engine's `instanceof` does not ask Symbol.hasInstance about a primitive.": [
    "suppress honours Symbol.hasInstance",
  ],
  "The engine claims to define an index that a typed array lacks.": [
    "typed arrays convert the value, and refuse an index that they lack",
  ],
};

const ADVICE = "enter the context inside the function";

function expectAppWorks(output) {
  expect(JSON.parse(output)).toEqual({
    "a child under `await using`": "rollback",
    "a background task": "commit",
    "the app's own signal": expect.stringMatching(/^rollback, AbortError/),
    "for await over iterate": "1, 2",
    "runEach over an async generator": "1, 2",
    "the key of a package that esbuild has lowered": "1, 2",
    "an async generator given to contextManager": expect.stringContaining("use asyncContextManager()"),
    "an async generator under `await using`": expect.stringMatching(/^TypeError/),
    "an async generator closed by a cleanup": "closed",
    "an async commit given to transaction": expect.stringMatching(/^TypeError: .*returned a promise/),
    "a decorated async function": expect.stringMatching(`^TypeError: .*${ADVICE}$`),
    "a decorated async generator": expect.stringMatching(`^failure, TypeError: .*${ADVICE}$`),
    "the context entered inside the function": "work, commit",
    "the context entered inside the generator": "1, 2, commit",
    "a shim for Symbol.asyncIterator that comes late": "1, 2, 1, 2, rollback, unread",
  });
}

describe("on Hermes 0.12, under the profile `default`", () => {
  const [plain, polyfilled, app] = ["plain", "polyfilled", "app"].map((name) => bundle(name, "default"));
  const hermes = (path) =>
    execFileSync(tool("hermes-engine-cli/linux64-bin/hermes"), ["-w", "-Xmicrotask-queue", path], {
      encoding: "utf8",
      timeout: 60_000,
    });

  test("the behaviour tests", () => expectPassedBut(hermes(plain), OLD_HERMES));
  test("the behaviour tests, with the polyfill", () => expectPassedBut(hermes(polyfilled), OLD_HERMES));
  test("an app", () => expectAppWorks(hermes(app)));
});

// No package has the VM of today's Hermes, only its compiler. Node 16 has no dispose symbols either.
describe("for today's Hermes, under the profile `hermes-stable`", () => {
  const [polyfilled, app] = ["polyfilled", "app"].map((name) => bundle(name, "hermes-stable"));
  const inDevelopment = bundle("app", "hermes-stable", true);

  test("its compiler accepts the behaviour tests", () => {
    const args = ["-w", "-emit-binary", "-out", join(project, "tests.hbc"), polyfilled];
    expect(() => execFileSync(tool("hermes-compiler/hermesc/linux64-bin/hermesc"), args)).not.toThrow();
  });
  test("the behaviour tests, on Node", () => expectPassedBut(run("Node 16", polyfilled), LOWERED));
  test("an app, on Node", () => expectAppWorks(run("Node 16", app)));
  test("an app in development, where generators are lowered too, on Node", () =>
    expectAppWorks(run("Node 16", inDevelopment)));
});
