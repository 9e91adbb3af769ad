// npm run bench -- [--node PATH]... [--jsc] [--only REGEXP] [--subjects REGEXP] [--passes N] [--svg FILE]
//   [--baseline INDEX.CJS] [--quick]
import { execFileSync, fork, type ChildProcess } from "node:child_process";
import { randomInt } from "node:crypto";
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { buildSync, transformSync } from "esbuild";
import { cases } from "./cases.js";
import { chart } from "./chart.js";
import { checkJsc, JSC_SUBJECTS, startJsc, type Worker } from "./jsc.js";
import { LIMIT_MS, report, type Results, type Table } from "./results.js";
import { BASELINE, sourceFor, STATIC_RUN, SUBJECTS } from "./subjects.js";
import type { Request } from "./worker.js";

const { values: options } = parseArgs({
  options: {
    node: { type: "string", multiple: true },
    jsc: { type: "boolean" },
    only: { type: "string" },
    subjects: { type: "string" },
    passes: { type: "string", default: "5" },
    baseline: { type: "string" },
    svg: { type: "string" },
    quick: { type: "boolean" },
  },
});
const [passes, rounds, large] = options.quick ? [1, 1, 10_000] : [Number(options.passes), 4, 1_000_000];

/**
 * How many milliseconds a round of a case takes. Round 0 is the warm-up. A case that takes microseconds needs longer,
 * both to be called often enough for the optimiser, and so that a single full collection does not decide the round.
 */
function durationOf(name: string, round: number): number {
  if (options.quick) return 1;
  const [warmUp, measured] = cases[name]?.others ? [1200, 200] : [150, 20];
  return round === 0 ? warmUp : measured;
}

const subjects = SUBJECTS.filter(
  (subject) => new RegExp(options.subjects ?? "").test(subject) && (subject !== BASELINE || options.baseline),
);
if (options.baseline) process.env.BASELINE = resolve(options.baseline);
const wanted = (name: string): boolean => new RegExp(options.only ?? "").test(name);

// Compiled beforehand, so that no loader runs in the measured processes. Inside the package, to find it by name.
const WORKER = "bench/.worker.mjs";
buildSync({
  entryPoints: ["bench/worker.ts"],
  outfile: WORKER,
  bundle: true,
  packages: "external",
  format: "esm",
  platform: "node",
});

/** An engine to measure on. */
interface Runtime {
  name: string;
  /** Whether it has the standard classes and `using`. */
  native: boolean;
  subjects: readonly string[];
  cases: string[];
  start(subject: string): Worker;
  /** Only Node can tell the memory and the time to import. */
  measuresOnce: boolean;
}

function nodeRuntime(execPath: string): Runtime {
  const evaluate = (code: string): string =>
    execFileSync(execPath, ["-p", code], { encoding: "utf8" }).trim();
  return {
    name: `Node ${evaluate("process.versions.node")}`,
    native: evaluate("typeof DisposableStack") === "function",
    subjects,
    cases: Object.keys(cases).filter(wanted),
    start(subject) {
      const child = fork(WORKER, [subject], {
        execPath,
        execArgv: ["--expose-gc"],
        serialization: "advanced",
      });
      return { ask: (request) => ask(child, request), kill: () => void child.kill() };
    },
    measuresOnce: true,
  };
}

/** It has no signals, so it runs only the cases that any TC39 stack can. */
function jscRuntime(): Runtime {
  checkJsc();
  return {
    name: "JavaScriptCore",
    native: false,
    subjects: subjects.filter((subject) => JSC_SUBJECTS.includes(subject)),
    cases: Object.keys(cases).filter((name) => wanted(name) && cases[name]!.stack !== undefined),
    start: startJsc,
    measuresOnce: false,
  };
}

function ask(worker: ChildProcess, request: Request): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    const died = (): void => reject(new Error(`A worker died during ${JSON.stringify(request)}`));
    worker.once("exit", died).once("message", ({ value }: { value?: number }) => {
      worker.off("exit", died);
      resolve(value);
    });
    worker.send(request);
  });
}

/** A loop around the case. `using` is compiled where the runtime lacks it, as its users must. */
function compile(name: string, subject: string, native: boolean): string | undefined {
  const each = cases[name]!;
  const source = sourceFor(subject, each);
  if (source === undefined || (subject === "native" && !native)) return;
  const [async, wait] = /\bawait\b/.test(source) ? ["async", "await"] : ["", ""];
  const code = `${each.setup ?? ""} ${async} function operation() { ${source} }
    ${async} function loop(times) { for (let i = 0; i < times; i++) ${wait} operation(); }`;
  return transformSync(code, { target: native ? "esnext" : "node20" }).code;
}

function shuffled<T>(items: T[]): T[] {
  const left = [...items];
  return items.flatMap(() => left.splice(randomInt(left.length), 1));
}

/**
 * Times `names` in one new process for each subject. They take turns, so that a slow spell hits all alike.
 * A case pays for some of the garbage of the one before it, so each round after the warm-up has a new order.
 */
async function timeTogether(runtime: Runtime, names: string[], table: Table): Promise<void> {
  const jobs = names.map((name) =>
    runtime.subjects.flatMap((subject) => {
      const code = compile(name, subject, runtime.native);
      return code ? [{ name, subject, code }] : [];
    }),
  );
  const workers = new Map(
    [...new Set(jobs.flat().map((job) => job.subject))].map((subject) => [subject, runtime.start(subject)]),
  );
  try {
    for (let round = 0; round <= rounds; round++) {
      for (const { name, subject, code } of round ? shuffled(jobs).flatMap(shuffled) : jobs.flat()) {
        const ns = await workers.get(subject)!.ask({ job: "case", code, ms: durationOf(name, round) });
        const row = (table[name] ??= {});
        if (round && ns !== undefined) (row[subject] ??= []).push(ns);
      }
    }
  } finally {
    workers.forEach((worker) => worker.kill());
  }
}

/** What is measured once in a process. */
async function measureOnce(runtime: Runtime, table: Table): Promise<void> {
  const scale = (entries: number): [string, Request] => [
    `ns an entry, ${entries.toLocaleString("en-US")} entries`,
    { job: "scale", entries },
  ];
  const jobs: [string, Request][] = [
    ["import, ms", { job: "import" }],
    ["bytes an entry", { job: "bytes", entries: large / 10 }],
    scale(large / 10),
    scale(large),
  ];
  for (const [name, request] of jobs.filter(([name]) => wanted(name))) {
    const row = (table[name] ??= {});
    for (const subject of subjects.filter((each) => each !== STATIC_RUN && row[each]?.[0] !== Infinity)) {
      const worker = runtime.start(subject);
      const limit = new Promise<number>((resolve) => setTimeout(resolve, LIMIT_MS, Infinity).unref());
      const value = await Promise.race([worker.ask(request), limit]).finally(() => worker.kill());
      if (value !== undefined) (row[subject] ??= []).push(value);
    }
  }
}

async function benchmark(runtime: Runtime): Promise<Results> {
  const results: Results = { runtime: runtime.name, alone: {}, mixed: {}, others: {} };
  const names = runtime.cases;
  // New processes for each pass, since what an engine inlines and caches differs from one process to the next.
  for (let pass = 1; pass <= passes; pass++) {
    console.error(`${results.runtime}, pass ${pass} of ${passes}`);
    for (const name of options.quick ? names.slice(0, 1) : names)
      await timeTogether(runtime, [name], results.alone);
    await timeTogether(runtime, names, results.mixed);
    if (runtime.measuresOnce) await measureOnce(runtime, results.others);
  }
  return results;
}

console.log(
  `${cpus().length} cores of ${cpus()[0]?.model}; medians of ${passes * rounds} interleaved rounds\n`,
);
// With no runtime named, a measurement takes this Node, and a quick check takes jsc as well.
const runtimes = (options.node ?? (options.jsc ? [] : [process.execPath])).map(nodeRuntime);
if (options.jsc ?? (options.quick && !options.node)) runtimes.push(jscRuntime());
const runs: Results[] = [];
for (const runtime of runtimes) {
  const results = await benchmark(runtime);
  runs.push(results);
  console.log(report(results) + "\n");
}
if (options.svg) writeFileSync(options.svg, chart(runs));
