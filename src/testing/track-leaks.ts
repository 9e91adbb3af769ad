import { blockNames, countHeld } from "../engine/rescue/held.js";
import { observeStacks } from "../engine/stack/census.js";
import type { Scope } from "../engine/stack/state.js";
import { named } from "../protocol/context.js";
import { disposable } from "../protocol/disposable.js";

const SHOWN_STACKS = 10;
const SHOWN_FRAMES = 4;
const SHOWN_NAMES = 5;

/** For each tracker that is on, the stacks made meanwhile, and where. */
const trackers: Set<Map<Scope, Error>> = /* @__PURE__ */ new Set();

function record(scope: Scope, constructor: object): void {
  const origin = new Error();
  Error.captureStackTrace?.(origin, constructor as () => void);
  for (const made of trackers) made.set(scope, origin);
}

function count(number: number, one: string, many: string): string[] {
  return number ? [`${number} ${number === 1 ? one : many}`] : [];
}

function listed(names: string[]): string {
  if (names.length === 0) return "";
  const shown = names.slice(0, SHOWN_NAMES).map((name) => JSON.stringify(name));
  return ` (${shown.join(", ")}${names.length > SHOWN_NAMES ? ", ..." : ""})`;
}

function framesOf({ stack }: Error): string[] {
  // An `Error.prepareStackTrace` may make it anything.
  if (typeof stack !== "string") return ["    at an unknown place, since this process's traces are not text"];
  return stack.split("\n").filter((line) => !line.startsWith("Error"));
}

/** What the stack still holds, and where it was made. Nothing if it is empty. */
function report([scope, origin]: [Scope, Error]): string[] {
  const { entries, blocks, failures } = countHeld(scope);
  const { own, running } = blockNames(scope);
  const held = [
    ...count(entries, "entry", "entries"),
    ...count(blocks, "running block", "running blocks").map((words) => words + listed(running)),
    ...count(failures, "failed task", "failed tasks"),
  ];
  if (held.length === 0) return [];
  const frames = framesOf(origin);
  const stack = own === undefined ? "a stack" : `the stack of the block ${JSON.stringify(own)},`;
  return [[`  ${held.join(" and ")}, on ${stack} made`, ...frames.slice(0, SHOWN_FRAMES)].join("\n")];
}

/**
 * Finds stacks that a test forgot to close. It watches every `ResourceStack` and `AsyncResourceStack` that is made
 * from now on, and returns a disposable.
 *
 * When you dispose that, it throws if any of those stacks still holds a cleanup, a running block, or a task's error
 * that was never thrown. The error says where each such stack was made. It does not close the stacks.
 *
 * @example
 * using _ = trackLeaks();
 * new ResourceStack().defer(() => {}); // never disposed, so the end of the scope throws
 */
export function trackLeaks(): Disposable {
  const made = new Map<Scope, Error>();
  trackers.add(made);
  observeStacks(record);
  return disposable(named("trackLeaks"), () => {
    trackers.delete(made);
    if (trackers.size === 0) observeStacks(undefined);
    const leaks = [...made].flatMap(report);
    made.clear();
    if (leaks.length === 0) return;
    const lines = leaks.slice(0, SHOWN_STACKS);
    if (leaks.length > SHOWN_STACKS) lines.push(`  and ${leaks.length - SHOWN_STACKS} more`);
    const stacks = leaks.length === 1 ? "1 stack that was" : `${leaks.length} stacks that were`;
    throw new Error(
      `trackLeaks() found ${stacks} never unwound: use \`using\`, run() or close()\n${lines.join("\n")}`,
    );
  });
}
