// npm run bench -- [--node PATH]... [--only REGEXP] [--subjects REGEXP] [--svg FILE] [--quick]
import { execFileSync, fork, type ChildProcess } from "node:child_process";
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";
import { asyncCases } from "./async-cases.js";
import { chart } from "./chart.js";
import { LIMIT_MS, report, type Results, type Table } from "./results.js";
import { SUBJECTS } from "./subjects.js";
import { syncCases } from "./sync-cases.js";
import type { Request } from "./worker.js";

const { values: options } = parseArgs({
  options: {
    node: { type: "string", multiple: true },
    only: { type: "string" },
    subjects: { type: "string" },
    svg: { type: "string" },
    quick: { type: "boolean" },
  },
});
const [passes, rounds, ms, large] = options.quick ? [1, 1, 1, 10_000] : [5, 5, 10, 1_000_000];
const subjects = SUBJECTS.filter((subject) => new RegExp(options.subjects ?? "").test(subject));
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

/** Asks every subject in turn, so that a slow spell of the machine hits all alike. */
async function round(
  table: Table,
  jobs: [name: string, request: Request][],
  sample: (subject: string, request: Request) => Promise<number | undefined>,
): Promise<void> {
  for (const [name, request] of jobs.filter(([name]) => wanted(name))) {
    const row = (table[name] ??= {});
    for (const subject of subjects) {
      const value = row[subject]?.[0] === Infinity ? Infinity : await sample(subject, request);
      if (value !== undefined) (row[subject] ??= []).push(value);
    }
  }
}

async function benchmark(node: string): Promise<Results> {
  const runtime = "Node " + execFileSync(node, ["-p", "process.versions.node"], { encoding: "utf8" }).trim();
  const results: Results = { runtime, times: {}, others: {} };
  const cases = Object.keys({ ...syncCases, ...asyncCases }).map((name): [string, Request] => [
    name,
    { job: "case", name, ms },
  ]);
  const scale = (entries: number): [string, Request] => [
    `ns an entry, ${entries.toLocaleString("en-US")} entries`,
    { job: "scale", entries },
  ];
  const oneOffs: [string, Request][] = [
    ["import, ms", { job: "import" }],
    ["bytes an entry", { job: "bytes", entries: large / 10 }],
    scale(large / 10),
    scale(large),
  ];

  // New processes for each pass, since what an engine inlines and caches differs from one process to the next.
  for (let pass = 1; pass <= passes; pass++) {
    const workers = new Map(subjects.map((subject) => [subject, start(node, subject)]));
    try {
      for (let i = 0; i <= rounds; i++) {
        console.error(
          `${runtime}, pass ${pass} of ${passes}: ${i ? `round ${i} of ${rounds}` : "warming up"}`,
        );
        await round(i ? results.times : {}, cases, (subject, request) =>
          ask(workers.get(subject) as ChildProcess, request),
        );
      }
    } finally {
      workers.forEach((worker) => worker.kill());
    }
    await round(results.others, oneOffs, (subject, request) => {
      const worker = start(node, subject);
      const limit = new Promise<number>((resolve) => setTimeout(resolve, LIMIT_MS, Infinity).unref());
      return Promise.race([ask(worker, request), limit]).finally(() => worker.kill());
    });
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
