// Relies on: the list in which a signal keeps what `AbortSignal.any` has made of it, on Node and on Deno.
// Buys: `runMain` stays alive for a program that waits for Ctrl+C on a combined signal, which adds no listener.
// Without it: that program is reported as stuck once its event loop is empty, as it is on Bun.
import { hidden } from "./hidden-symbol.js";

type References = Iterable<{ deref?(): AbortSignal | undefined }>;

/** The signals that `AbortSignal.any` has made of this one, and that are not yet aborted. */
export function dependentsOf(signal: AbortSignal): AbortSignal[] {
  const references = hidden(signal, "kDependantSignals") ?? hidden(signal, "[[dependentSignals]]");
  const dependents = Symbol.iterator in Object(references) ? [...(references as References)] : [];
  return dependents.flatMap((each) => each?.deref?.() ?? []).filter((each) => !each.aborted);
}
