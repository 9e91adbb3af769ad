// One subject, in a process of its own. It measures what `run.ts` asks for.
import * as resources from "./resources.js";
import { BASELINE, libraryFor, load, OTHERS, type Stacks } from "./subjects.js";
import { checkAllClosed, time } from "./timing.js";

export type Request =
  | { job: "import" }
  /** `code` declares `loop(times)`. */
  | { job: "case"; code: string; ms: number }
  | { job: "bytes" | "scale"; entries: number };

const { count, resource } = resources;
const subject = process.argv[2] ?? "";
const started = performance.now();
const stacks = load(subject);
const importMs = performance.now() - started;
const names: object = {
  ...resources,
  ...stacks,
  ...libraryFor(subject),
  ...OTHERS[subject]?.(),
};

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
  // An earlier build may lack what a case uses.
  return time(request.code, names, request.ms).catch((error) =>
    subject === BASELINE ? undefined : Promise.reject(error),
  );
}

process.on("message", async (request: Request) => {
  const value = await answer(request);
  checkAllClosed(subject);
  process.send?.({ value });
});
