// npm run bench -- [--node PATH]... [--only REGEXP] [--svg FILE] [--quick]
import { execFileSync, fork, type ChildProcess } from "node:child_process";
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";
import { asyncCases } from "./async-cases.js";
import { chart } from "./chart.js";
import { median, report, type Results, type Row } from "./results.js";
import { SUBJECTS } from "./subjects.js";
import { syncCases } from "./sync-cases.js";
import type { Request } from "./worker.js";

const { values: options } = parseArgs({
  options: {
    node: { type: "string", multiple: true },
    only: { type: "string" },
    svg: { type: "string" },
    quick: { type: "boolean" },
  },
});
const [rounds, ms, large] = options.quick ? [1, 1, 10_000] : [7, 40, 1_000_000];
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

/** Asks every subject in turn, round after round, so that a slow spell of the machine hits all alike. */
async function interleave(
  jobs: [name: string, request: Request][],
  times: number,
  sample: (subject: string, request: Request) => Promise<number | undefined>,
): Promise<Record<string, Row>> {
  const samples: Record<string, Record<string, number[]>> = {};
  for (let round = 1; round <= times; round++) {
    console.error(`  round ${round} of ${times}`);
    for (const [name, request] of jobs.filter(([name]) => wanted(name))) {
      for (const subject of SUBJECTS) {
        const value = await sample(subject, request);
        if (value !== undefined) ((samples[name] ??= {})[subject] ??= []).push(value);
      }
    }
  }
  const medians = (row: Record<string, number[]>): Row =>
    Object.fromEntries(Object.entries(row).map(([subject, values]) => [subject, median(values)]));
  return Object.fromEntries(Object.entries(samples).map(([name, row]) => [name, medians(row)]));
}

async function benchmark(node: string): Promise<Results> {
  const runtime = "Node " + execFileSync(node, ["-p", "process.versions.node"], { encoding: "utf8" }).trim();
  console.error(`${runtime}: cases`);
  const workers = new Map(SUBJECTS.map((subject) => [subject, start(node, subject)]));
  const cases = Object.keys({ ...syncCases, ...asyncCases });
  const times = await interleave(
    cases.map((name) => [name, { job: "case", name, ms }]),
    rounds,
    (subject, request) => ask(workers.get(subject) as ChildProcess, request),
  ).finally(() => workers.forEach((worker) => worker.kill()));

  console.error(`${runtime}: import, memory and growth, each in a new process`);
  const scale = (entries: number): [string, Request] => [
    `ns an entry, ${entries.toLocaleString("en-US")} entries`,
    { job: "scale", entries },
  ];
  const others = await interleave(
    [
      ["import, ms", { job: "import" }],
      ["bytes an entry", { job: "bytes", entries: large / 10 }],
      scale(large / 10),
      scale(large),
    ],
    Math.min(rounds, 3),
    (subject, request) => {
      const worker = start(node, subject);
      return ask(worker, request).finally(() => worker.kill());
    },
  );
  return { runtime, times, others };
}

console.log(`${cpus().length} cores of ${cpus()[0]?.model}; medians of ${rounds} interleaved rounds\n`);
const runs: Results[] = [];
for (const node of options.node ?? [process.execPath]) {
  const results = await benchmark(node);
  runs.push(results);
  console.log(report(results) + "\n");
}
if (options.svg) writeFileSync(options.svg, chart(runs));
