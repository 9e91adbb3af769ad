// Putting a cleanup on a scope without entering anything.
import { asyncDisposerOf, Disposal, type Entry, type Method } from "../../../polyfill/entry.js";
import { checkFunction, describe, disposedError, misuse } from "../../../polyfill/common/misuse.js";
import { attempt } from "../../protocol/native-promise.js";
import { onlyPromise } from "../../protocol/only-promise.js";
import { asyncError, holding, notAContext } from "../../protocol/refusals.js";
import type { Outcome } from "../../protocol/types.js";
import { isStub } from "../../protocol/value.js";
import { add } from "./entries.js";
import { claim } from "./owner.js";
import { entered, refuse, refuseArgument } from "./refuse.js";
import { checkOpen, isSealed } from "./scope.js";
import { Kind, type Scope, Seal } from "./state.js";

export function register(
  scope: Scope,
  where: string,
  kind: Kind | Disposal,
  method: Method,
  receiver?: unknown,
): void {
  checkOpen(scope, where);
  checkFunction(where, method);
  add(scope, { kind, method, receiver, next: undefined });
}

/**
 * `entry` is what the stack's kind of disposal found for `value`. This spells out `isSealed` and `add`, since Safari
 * inlines calls only a few levels deep (benchmark: "1 resource" with --jsc).
 */
export function use(scope: Scope, value: unknown, entry: Entry | undefined, where: string): void {
  if (entry !== undefined && scope.seal !== Seal.Now) {
    entry.next = scope.top;
    scope.top = entry;
  } else if (value != null || isSealed(scope)) refuseUse(scope, value, entry, where);
}

// Apart from `use`, which keeps that small enough to inline (benchmark: "4 async resources").
function refuseUse(scope: Scope, value: unknown, entry: Entry | undefined, where: string): never {
  if (isSealed(scope)) refuseArgument(entry ? entered(entry) : value, disposedError(where));
  // An async stack would have taken it.
  if (asyncDisposerOf(value)) refuse(value, asyncError(where, "an async disposable"));
  refuseArgument(value, notAContext(where, value));
}

export function adopt<T>(scope: Scope, value: T, onDispose: (value: T) => unknown): void {
  if (isSealed(scope))
    throw holding(
      disposedError("adopt"),
      attempt(() => onDispose(value)),
    );
  register(scope, "adopt", Disposal.Adopt, onDispose, value);
  claim(value);
}

export function push(scope: Scope, exit: unknown): void {
  const isRemote = isStub(exit);
  const method = isRemote ? undefined : (exit as { exit?: Method } | undefined)?.exit;
  if (isSealed(scope)) {
    // A manager that is pushed has been entered by hand.
    refuseArgument(
      method ? entered({ kind: Kind.Exit, method, receiver: exit, next: undefined }) : exit,
      disposedError("push"),
    );
  }
  if (isRemote || typeof (method ?? exit) !== "function") {
    const fix = asyncDisposerOf(exit) ? "it is a disposable, so call use()" : "pass a function or a manager";
    refuseArgument(exit, misuse("push", describe(exit), fix));
  }
  register(scope, "push", Kind.Exit, method ?? (exit as Method), method && exit);
  claim(exit);
}

type Listener = (outcome: Outcome) => unknown;

/** The listener is also the receiver, so that a shutdown can name it. */
export function listen(scope: Scope, where: string, listener: Listener, toSuccess: boolean): void {
  checkFunction(where, listener);
  const exit = (outcome: Outcome): unknown =>
    (outcome.status === "success") === toSuccess
      ? onlyPromise(toSuccess ? (listener as () => unknown)() : listener(outcome))
      : undefined;
  register(scope, where, Kind.Exit, exit, listener);
}
