// With an empty event loop, a program either waits for Ctrl+C or is stuck. Its signals' listeners tell which.
import { getEventListeners } from "events";
import { liveSignals } from "../../engine/rescue/inspect.js";
import type { Scope } from "../../engine/stack/state.js";
import { followersOf } from "../../protocol/on-abort.js";
import { dependentsOf } from "../internals/combined-signals.js";
import { cancelsOperation } from "../internals/listener-text.js";

/** Node cannot list the listeners of a polyfill's signal. */
function listenersOf(signal: AbortSignal): object[] | undefined {
  try {
    return getEventListeners(signal, "abort");
  } catch {
    return undefined;
  }
}

/** Whether something waits for an abort of `root` for its own sake, wherever that abort would travel. */
export function awaitsSignal(root: Scope): boolean {
  const signals = new Set(liveSignals(root));
  for (const signal of signals) {
    for (const dependent of dependentsOf(signal)) signals.add(dependent);
    const listeners = listenersOf(signal);
    // To end a program that only waits would be worse than to leave one that is stuck.
    if (!listeners) return true;
    for (const listener of listeners) {
      // A weak listener may be gone.
      if (!listener || cancelsOperation(listener)) continue;
      const followers = followersOf(listener) as Scope[] | undefined;
      if (!followers) return true;
      for (const inner of followers.flatMap(liveSignals)) signals.add(inner);
    }
  }
  return false;
}
