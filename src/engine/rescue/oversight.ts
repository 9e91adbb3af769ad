// Stacks that close by themselves while the process is ending. Nobody else will wait for them, so the shutdown must.
import { innerScope } from "../stack/entries.js";
import type { AnyScope, AsyncScope, Scope, Unwinding } from "../stack/state.js";
import { type Overseer, setOverseer } from "../stack/unwind-async.js";
import { blocksOf } from "../blocks/state.js";
import { awaitedScopes } from "./inspect.js";

const programs: WeakSet<Scope> = /* @__PURE__ */ new WeakSet();
/** During a shutdown, the stacks that have begun to close, other than as a cleanup of another. */
let strays: Set<Scope> | undefined;
let sweepAt = 0;

/** All the scopes that an unwinding of `root` waits for, now or later. */
function awaitedBy(root: Scope): Set<Scope> {
  const scopes = new Set<AnyScope>([root]);
  for (const scope of scopes) {
    for (const block of blocksOf(scope)) scopes.add(block.scope);
    for (const inner of awaitedScopes(scope)) scopes.add(inner);
    for (let entry = scope.top; entry; entry = entry.next) scopes.add(innerScope(entry) ?? scope);
  }
  return scopes;
}

const overseer: Overseer = {
  onStart(scope: AsyncScope): void {
    if (!strays || strays.add(scope).size < sweepAt) return;
    for (const each of strays) if (each !== scope && !each.isUnwinding) strays.delete(each);
    sweepAt = 2 * strays.size;
  },

  // Only where the process is ending, since a timeout then ends a wait that turns out to be circular.
  mustWait(scope: AsyncScope, cleanupOf: Unwinding): boolean {
    const callers: Scope[] = [];
    for (let caller: Unwinding | undefined = cleanupOf; caller; caller = caller.caller)
      callers.push(caller.scope);
    if (!strays && !callers.some((each) => programs.has(each))) return false;
    const awaited = awaitedBy(scope);
    return !callers.some((each) => awaited.has(each));
  },
};

/** The end of this scope is the end of the process. */
export function overseeProgram(scope: Scope): void {
  setOverseer(overseer);
  programs.add(scope);
}

/** Gives the function to call at the end of the shutdown, which gives the stacks that began to close and have not ended. */
export function overseeShutdown(): () => Scope[] {
  setOverseer(overseer);
  const begun = (strays = new Set());
  return () => {
    if (strays === begun) strays = undefined;
    return [...begun].filter((scope) => scope.isUnwinding);
  };
}
