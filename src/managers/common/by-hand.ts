// Entering one context with no stack, for an `enter()` that is called by hand. The async engine would do this too, but
// would then be in the bundle of everyone who uses only `ResourceStack`.
import { asyncDisposerOf, call, Disposal, disposerOf, type Entry } from "../../../polyfill/entry.js";
import { isThenable } from "../../../polyfill/common/misuse.js";
import { enter } from "../../engine/stack/enter.js";
import { callEntry, plainDisposerOf } from "../../engine/stack/entries.js";
import { handBack } from "../../engine/stack/owner.js";
import { afterError, afterReturn } from "../../engine/stack/scope.js";
import { Kind, newScope } from "../../engine/stack/state.js";
import { exit } from "../../engine/stack/unwind.js";
import { asExitResult } from "../../protocol/outcome.js";
import { notAContext } from "../../protocol/refusals.js";
import type { Outcome } from "../../protocol/types.js";
import { isAsync, isManager, resolved } from "../../protocol/value.js";

export type HandExit = (outcome: Outcome) => boolean | Promise<boolean>;

/** Gives the context's value, or a promise of it if the context is async. Once it has entered, its exit joins `exits`. */
export function enterByHand(made: unknown, where: string, exits: HandExit[]): unknown {
  const context = resolved(made);
  // Nothing says that the caller is sync code, so a promise is awaited even if it has a plain `dispose()`.
  if (isAsync(context) || (isThenable(context) && !isManager(context) && !disposerOf(context)))
    return enterLater(context, where, exits);
  const scope = newScope();
  const value = enter(scope, context, where);
  exits.push((outcome) => exit(scope, outcome));
  return value;
}

async function enterLater(context: unknown, where: string, exits: HandExit[]): Promise<unknown> {
  let entry: Entry | undefined;
  let value = context;
  if (isManager(context)) {
    entry = { kind: Kind.Exit, method: context.exit, receiver: context, next: undefined };
    value = await call.call(context.enter, context);
  } else if (context != null) {
    entry = asyncDisposerOf(context);
    if (!entry && isThenable(context)) return await enterLater(resolved(await context), where, exits);
    entry ??= plainDisposerOf(context);
    if (!entry) throw notAContext(where, context);
  }
  exits.push((outcome) => exitLater(entry, outcome));
  return value;
}

async function exitLater(entry: Entry | undefined, shown: Outcome): Promise<boolean> {
  const scope = newScope();
  let reached = handBack(scope, shown);
  const isExit = entry?.kind === Kind.Exit;
  try {
    const result = entry && callEntry(entry, shown);
    const settled = entry?.kind === Disposal.SyncDispose ? undefined : await result;
    if (isExit) reached = afterReturn(scope, shown, settled);
  } catch (error) {
    reached = afterError(scope, shown, error, isExit);
  }
  return asExitResult(reached, shown);
}
