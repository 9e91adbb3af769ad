// How the abort of an async scope passes to a child or a stack among its entries, when the unwinding reaches that.
import { isEcho } from "../../protocol/echo.js";
import { NativePromise } from "../../protocol/native-promise.js";
import { isFailure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { innerScope, stackIn } from "../stack/entries.js";
import { type AsyncScope, isAsyncScope, Kind } from "../stack/state.js";
import { abortScope, cancel } from "./abort.js";
import { outsideAbort } from "./signal.js";
import { type Abort, peekWork } from "./state.js";

/** Whether `later` is known to have come after `earlier`. If another copy has counted it, only its cause can show that. */
function cameAfter(later: Abort, earlier: Abort): boolean {
  return later.counter === earlier.counter
    ? later.order > earlier.order
    : isEcho(later.reason, earlier.reason, "linked");
}

/** Before the newest entry exits with `outcome`, in a scope that has the abort `abort`. */
export function prepareInnerStack(scope: AsyncScope, abort: Abort, outcome: Outcome): void {
  const entry = scope.top;
  // In a parallel scope each entry has a branch, which does this for it.
  if (!entry || scope.options?.parallel) return;
  const outside = outsideAbort(scope);
  if (outside && innerScope(entry)) {
    // The abort is passed on a microtask later. Only after its exit was called can we tell whether a manager such as
    // `asyncShared` is closing what it holds.
    void NativePromise.resolve().then(() => scope.exiting === entry && abortScope(scope, outside));
  }
  const inner = stackIn(entry);
  if (!inner || !isAsyncScope(inner)) return;
  const { block, group, abort: innerAbort } = peekWork(inner) ?? {};
  // If this entry is the stack of a running block, that block encloses this scope, whose abort must not reach it.
  if (block) return;
  if (group?.errors && innerAbort && cameAfter(innerAbort, abort) && outcome.status !== "success") {
    // The inner stack's tasks failed after this abort, so they may only have listened to this scope's signal.
    // This scope's failure is older than the errors that are left.
    const real = [...group.errors].filter((error) => !isEcho(error, abort.reason, "alike"));
    group.errors = new Set(isFailure(outcome) && entry.kind >= Kind.Exit ? [outcome.error, ...real] : real);
  }
  if (outside) cancel(inner, outside.reason);
}
