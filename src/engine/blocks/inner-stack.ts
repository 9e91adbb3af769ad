// What passes between an async scope and a child or a stack among its entries, besides the outcome.
import type { Entry } from "../../../polyfill/entry.js";
import { isFailure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { cancel } from "./abort.js";
import { innerScope, stackIn } from "../stack/entries.js";
import { dropEchoes, putErrorFirst } from "./group.js";
import { outsideAbort } from "./signal.js";
import { type Abort, type AsyncScope, isAsyncScope, Kind } from "../stack/state.js";

/** Before `entry` exits with `outcome`, in a scope that has the abort `abort`. */
export function prepareInnerStack(scope: AsyncScope, abort: Abort, entry: Entry, outcome: Outcome): void {
  const inner = stackIn(entry);
  // The stack of a block that is still under way holds this one, rather than the other way round.
  if (!inner || !isAsyncScope(inner) || inner.block) return;
  // Its tasks have failed since this abort, so they may only have listened to this scope's signal.
  if (inner.group && inner.abort && inner.abort.order > abort.order && outcome.status !== "success") {
    dropEchoes(inner.group, abort.reason);
    if (isFailure(outcome) && entry.kind >= Kind.Exit) putErrorFirst(inner.group, outcome.error);
  }
  const outside = outsideAbort(scope);
  if (outside) cancel(inner, outside.reason);
}

/** After `entry` has exited, or the `branches` of a parallel scope have: whether they left work undone. */
export function leftWorkUndone(entry: Entry, branches: AsyncScope[] | undefined): boolean {
  const scopes = branches ?? (entry.kind >= Kind.Exit ? [innerScope(entry)] : []);
  return scopes.some((scope) => (scope as Partial<AsyncScope> | undefined)?.group?.wasCutShort);
}
