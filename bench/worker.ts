// One subject, in a process of its own. It measures what `run.ts` asks for.
import { createRequire } from "node:module";
import { measure } from "mitata";
import { asyncCases } from "./async-cases.js";
import type { Case, Operation } from "./case.js";
import { count, resource } from "./resources.js";
import { BY_HAND, load, type Stacks } from "./subjects.js";
import { syncCases } from "./sync-cases.js";

export type Request =
  { job: "import" } | { job: "case"; name: string; ms: number } | { job: "bytes" | "scale"; entries: number };

const subject = process.argv[2] ?? "";
const started = performance.now();
const stacks = load(subject);
const importMs = performance.now() - started;

function operationFor({ stack, ours, byHand }: Case): Operation | undefined {
  if (subject === BY_HAND) return byHand;
  if (subject === "ResourceStack" && ours) return ours(createRequire(import.meta.url)("resource-stack"));
  return stacks && stack?.(stacks);
}

const operations = new Map(
  Object.entries({ ...syncCases, ...asyncCases }).map(([name, each]) => [name, operationFor(each)]),
);

function collectGarbage(): number {
  (globalThis.gc as () => void)();
  return process.memoryUsage().heapUsed;
}

/** Bytes an entry, or nanoseconds an entry to fill and dispose. NaN if the subject overflows the call stack. */
function fill({ Stack }: Stacks, entries: number, job: "bytes" | "scale"): number {
  const heap = collectGarbage();
  const start = performance.now();
  const stack = new Stack();
  for (let i = 0; i < entries; i++) stack.use(resource());
  const bytes = job === "bytes" ? collectGarbage() - heap : 0;
  try {
    stack.dispose();
  } catch {
    count.closed = count.opened;
    if (job === "scale") return NaN;
  }
  return (job === "bytes" ? bytes : (performance.now() - start) * 1e6) / entries;
}

async function answer(request: Request): Promise<number | undefined> {
  if (request.job === "import") return stacks && subject !== "native" ? importMs : undefined;
  if (request.job !== "case") return stacks && fill(stacks, request.entries, request.job);
  const operation = operations.get(request.name);
  if (!operation) return;
  // mitata times single calls instead of batches if the first call is slow, as a cold one is.
  for (let i = 0; i < 3; i++) await operation();
  const options = { min_cpu_time: request.ms * 1e6, min_samples: 3, batch_samples: 512, gc: false };
  return (await measure(operation, options)).p50;
}

process.on("message", async (request: Request) => {
  const value = await answer(request);
  if (count.opened !== count.closed)
    throw new Error(`${subject} opened ${count.opened} and closed ${count.closed}`);
  process.send?.({ value });
});
