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
export const SUBJECTS: readonly string[] = [...OURS, STATIC_RUN, BY_HAND, DECLARED, ...PEERS];

export function loadsLibrary(subject: string): boolean {
  return subject === "ResourceStack" || subject === STATIC_RUN;
}

/** The source of `each` for `subject`, if it can do that job. */
export function sourceFor(subject: string, each: Case): string | undefined {
  if (subject === "ResourceStack") return each.ours ?? each.stack;
  if (subject === STATIC_RUN) return each.staticRun;
  return subject === BY_HAND ? each.byHand : subject === DECLARED ? each.declared : each.stack;
}

type Exports = Record<string, never>;
const globals = globalThis as unknown as Exports;
const require = createRequire(import.meta.url);

function stacksOf({ DisposableStack, AsyncDisposableStack }: Exports): Stacks | undefined {
  return DisposableStack && { Stack: DisposableStack, AsyncStack: AsyncDisposableStack as never };
}

const loaders: Record<string, () => Stacks | undefined> = {
  ResourceStack() {
    const { ResourceStack, AsyncResourceStack } = require("resource-stack");
    return { Stack: ResourceStack, AsyncStack: AsyncResourceStack };
  },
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
  const stacks = loaders[loadsLibrary(subject) ? "ResourceStack" : subject]?.();
  if (stacks && (stacks.Stack === native?.Stack || stacks.AsyncStack === native?.AsyncStack)) {
    throw new Error(`${subject} gave the native classes, not its own`);
  }
  return stacks;
}
