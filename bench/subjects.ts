import { createRequire } from "node:module";
import type { AsyncDisposableStack, DisposableStack } from "resource-stack/ponyfill";
import type { Case } from "./cases.js";

export interface Stacks {
  Stack: new () => DisposableStack;
  AsyncStack: new () => AsyncDisposableStack;
}

export const OURS: readonly string[] = ["ResourceStack", "ponyfill"];
export const BY_HAND: string = "try/finally";
export const DECLARED: string = "plain using";
export const STATIC_RUN: string = "static run";
export const PEERS: readonly string[] = ["native", "whatwg-node", "core-js", "disposablestack"];
/** Libraries that do the work of blocks in their own way, with the names that their cases use. */
export const OTHERS: Record<string, () => object> = {
  Effect() {
    const { Cause, Effect, Exit, RcMap } = require("effect");
    return { Cause, Effect, Exit, RcMap };
  },
  "p-map": () => ({ pMap: require("p-map").default }),
  Effection: () => ({ effection: require("effection") }),
};
/** An earlier build of ours, if `--baseline` names one. */
export const BASELINE: string = "baseline";
export const SUBJECTS: readonly string[] = [
  ...OURS,
  BASELINE,
  STATIC_RUN,
  BY_HAND,
  DECLARED,
  ...PEERS,
  ...Object.keys(OTHERS),
];

/** Our main entry, for the subjects that use it. */
export function libraryFor(subject: string): Exports | undefined {
  if (subject === BASELINE) return require(process.env.BASELINE!);
  if (subject === "ResourceStack" || subject === STATIC_RUN) return require("resource-stack");
}

/** The source of `each` for `subject`, if it can do that job. */
export function sourceFor(subject: string, each: Case): string | undefined {
  if (subject === "ResourceStack" || subject === BASELINE) return each.ours ?? each.stack;
  if (subject === STATIC_RUN) return each.staticRun;
  if (subject in OTHERS) return each.others?.[subject];
  return subject === BY_HAND ? each.byHand : subject === DECLARED ? each.declared : each.stack;
}

type Exports = Record<string, never>;
const globals = globalThis as unknown as Exports;
const require = createRequire(import.meta.url);

function stacksOf({ DisposableStack, AsyncDisposableStack }: Exports): Stacks | undefined {
  return DisposableStack && { Stack: DisposableStack, AsyncStack: AsyncDisposableStack as never };
}

const loaders: Record<string, () => Stacks | undefined> = {
  ponyfill: () => stacksOf(require("resource-stack/ponyfill")),
  "whatwg-node": () => stacksOf(require("@whatwg-node/disposablestack")),
  "core-js": () => ({
    Stack: require("core-js/actual/disposable-stack"),
    AsyncStack: require("core-js/actual/async-disposable-stack"),
  }),
  disposablestack: () => ({
    Stack: require("disposablestack/DisposableStack/implementation"),
    AsyncStack: require("disposablestack/AsyncDisposableStack/implementation"),
  }),
};

/** Loads a subject's classes. There are none for hand-written code, nor for `native` before Node 24. */
export function load(subject: string): Stacks | undefined {
  const native = stacksOf(globals);
  if (subject === "native") return native;
  if (PEERS.includes(subject)) {
    // A peer hands out the native classes if it finds them.
    for (const name of ["DisposableStack", "AsyncDisposableStack", "SuppressedError"]) delete globals[name];
  }
  const library = libraryFor(subject);
  if (library) return { Stack: library.ResourceStack!, AsyncStack: library.AsyncResourceStack! };
  const stacks = loaders[subject]?.();
  if (stacks && (stacks.Stack === native?.Stack || stacks.AsyncStack === native?.AsyncStack)) {
    throw new Error(`${subject} gave the native classes, not its own`);
  }
  return stacks;
}
