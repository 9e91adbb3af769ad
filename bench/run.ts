// npm run bench -- [--node PATH]... [--only REGEXP] [--subjects REGEXP] [--passes N] [--svg FILE]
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
import { LIMIT_MS, report, type Results, type Table } from "./results.js";
import { BASELINE, sourceFor, STATIC_RUN, SUBJECTS } from "./subjects.js";
import type { Request } from "./worker.js";

const { values: options } = parseArgs({
  options: {
    node: { type: "string", multiple: true },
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

function start(execPath: string, subject: string): ChildProcess {
  return fork(WORKER, [subject], { execPath, execArgv: ["--expose-gc"], serialization: "advanced" });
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
async function timeTogether(node: string, native: boolean, names: string[], table: Table): Promise<void> {
  const jobs = names.map((name) =>
    subjects.flatMap((subject) => {
      const code = compile(name, subject, native);
      return code ? [{ name, subject, code }] : [];
    }),
  );
  const workers = new Map(
    [...new Set(jobs.flat().map((job) => job.subject))].map((subject) => [subject, start(node, subject)]),
  );
  try {
    for (let round = 0; round <= rounds; round++) {
      for (const { name, subject, code } of round ? shuffled(jobs).flatMap(shuffled) : jobs.flat()) {
        const ns = await ask(workers.get(subject)!, { job: "case", code, ms: durationOf(name, round) });
        const row = (table[name] ??= {});
        if (round && ns !== undefined) (row[subject] ??= []).push(ns);
      }
    }
  } finally {
    workers.forEach((worker) => worker.kill());
  }
}

/** What is measured once in a process. */
async function measureOnce(node: string, table: Table): Promise<void> {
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
      const worker = start(node, subject);
      const limit = new Promise<number>((resolve) => setTimeout(resolve, LIMIT_MS, Infinity).unref());
      const value = await Promise.race([ask(worker, request), limit]).finally(() => worker.kill());
      if (value !== undefined) (row[subject] ??= []).push(value);
    }
  }
}

async function benchmark(node: string): Promise<Results> {
  const evaluate = (code: string): string => execFileSync(node, ["-p", code], { encoding: "utf8" }).trim();
  const native = evaluate("typeof DisposableStack") === "function";
  const results: Results = {
    runtime: `Node ${evaluate("process.versions.node")}`,
    alone: {},
    mixed: {},
    others: {},
  };
  const names = Object.keys(cases).filter(wanted);
  // New processes for each pass, since what an engine inlines and caches differs from one process to the next.
  for (let pass = 1; pass <= passes; pass++) {
    console.error(`${results.runtime}, pass ${pass} of ${passes}`);
    for (const name of options.quick ? names.slice(0, 1) : names)
      await timeTogether(node, native, [name], results.alone);
    await timeTogether(node, native, names, results.mixed);
    await measureOnce(node, results.others);
  }
  return results;
}

console.log(
  `${cpus().length} cores of ${cpus()[0]?.model}; medians of ${passes * rounds} interleaved rounds\n`,
);
const runs: Results[] = [];
for (const node of options.node ?? [process.execPath]) {
  const results = await benchmark(node);
  runs.push(results);
  console.log(report(results) + "\n");
}
if (options.svg) writeFileSync(options.svg, chart(runs));
