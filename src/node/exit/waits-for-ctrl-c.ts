// With an empty event loop, a program either waits for Ctrl+C or is stuck. Its signals' listeners tell which.
import { getEventListeners } from "events";
import { liveSignals } from "../../engine/rescue/inspect.js";
import type { Scope } from "../../engine/stack/state.js";
import { followersOf } from "../../protocol/on-abort.js";
import { hidden } from "../internals/hidden-symbol.js";
import { cancelsOperation } from "../internals/listener-text.js";

type References = Set<{ deref?(): AbortSignal | undefined }>;

/** What `AbortSignal.any` has made of it, on Node and on Deno. It adds no listener to its sources. */
function dependentsOf(signal: AbortSignal): AbortSignal[] {
  const references = hidden(signal, "kDependantSignals") ?? hidden(signal, "[[dependentSignals]]");
  const dependents =
    references && Symbol.iterator in Object(references) ? [...(references as References)] : [];
  return dependents.flatMap((each) => each.deref?.() ?? []).filter((each) => !each.aborted);
}

/** Whether something waits for an abort of `root` for its own sake, wherever that abort would travel. */
export function awaitsSignal(root: Scope): boolean {
  const signals = new Set(liveSignals(root));
  for (const signal of signals) {
    for (const dependent of dependentsOf(signal)) signals.add(dependent);
    for (const listener of getEventListeners(signal, "abort")) {
      // A weak listener may be gone.
      if (!listener || cancelsOperation(listener)) continue;
      const followers = followersOf(listener) as Scope[] | undefined;
      if (!followers) return true;
      for (const inner of followers.flatMap(liveSignals)) signals.add(inner);
    }
  }
  return false;
}
