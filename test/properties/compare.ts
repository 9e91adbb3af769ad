// npm run compare -- OTHER/dist/index.cjs [RUNS] [all]
// Plays the same random trees on this build and on another, and sorts the first difference in each by its kind.
// With `all`, the trees also hold items, readers, graces and keys.
import { createRequire } from "node:module";
import { resolve } from "node:path";
import FakeTimers from "@sinonjs/fake-timers";
import fc from "fast-check";
import { FAR, play, trees } from "./trees.js";
import { workSteps, workTrees } from "./work-steps.js";

const require = createRequire(import.meta.url);
const [other, runs = "20000", steps] = process.argv.slice(2);
const builds = [require(resolve(other)), require("resource-stack")];
const turn = setImmediate;
const timers = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout"] });

/** Each wait takes a time that depends on its path alone, so both builds meet the same order of events. */
function clockFor(seed) {
  const delay = (path) =>
    1 + ([...path].reduce((hash, char) => (hash * 7919 + char.charCodeAt(0) * 31) % 10007, seed) ** 2 % 997);
  let pauses = 0;
  return {
    async pause(path) {
      pauses++;
      await new Promise((resolve) => setTimeout(resolve, delay(path)));
      pauses--;
    },
    // So that no two steps race each other within one tick, where the count of microtasks would decide.
    pausesAtEachStep: true,
    timeout: (path) => 3 * delay(`${path} timeout`),
    idle: [0, 500, FAR][seed % 3],
    countTimers: () => timers.countTimers() - pauses,
    async waitFor(promise) {
      let done = false;
      void promise.then(() => (done = true));
      for (await new Promise(turn); !done; await new Promise(turn)) timers.next();
    },
  };
}

const nameOf = (error) => (error.path ? `planted${error.path}` : error.name);
const show = (value) => (Array.isArray(value) ? value.map(nameOf).join("+") : (value ?? "absent"));

function kindOf(before, after) {
  if (!Array.isArray(before) || !Array.isArray(after))
    return [before, after].map((value) => (Array.isArray(value) ? "failure" : show(value))).join(" became ");
  const only = (these, those) => {
    const names = these.filter((error) => !those.map(nameOf).includes(nameOf(error)));
    return [...new Set(names.map((error) => (error.path ? "planted" : error.name)))].sort().join(", ");
  };
  const [lost, gained] = [only(before, after), only(after, before)];
  return lost || gained ? `lost [${lost}], gained [${gained}]` : "the same errors in another order or number";
}

const kinds = new Map();
const faults = builds.map(() => ({}));
const [programs, extend] = steps === "all" ? [workTrees(), workSteps] : [trees()];
for (const [seed, program] of fc.sample(programs, { seed: 1, numRuns: Number(runs) }).entries()) {
  const seen = [];
  for (const [i, build] of builds.entries()) {
    const result = await play(build, clockFor(seed), program, extend);
    timers.reset();
    for (const fault of new Set(result.faults)) faults[i][fault] = (faults[i][fault] ?? 0) + 1;
    seen.push(result.seen);
  }
  const key = [...seen.flatMap(Object.keys)].find((each) => show(seen[0][each]) !== show(seen[1][each]));
  const kind = key ? `${key.replace(/ ?\/\S*/, "")}: ${kindOf(seen[0][key], seen[1][key])}` : "the same";
  const sample = `${key}: ${show(seen[0][key])} => ${show(seen[1][key])} in ${JSON.stringify(program)}`;
  const { count = 0, shortest = sample } = kinds.get(kind) ?? {};
  kinds.set(kind, { count: count + 1, shortest: sample.length < shortest.length ? sample : shortest });
}
for (const [kind, { count, shortest }] of [...kinds].sort((a, b) => b[1].count - a[1].count))
  console.log(`${count} ${kind}${kind === "the same" ? "" : `\n  ${shortest}`}`);
console.log("faults of the other build", faults[0], "and of this one", faults[1]);
