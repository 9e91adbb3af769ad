import { call, callDisposer, Kind, type Entry, type Method } from "../polyfill/entry.js";
import { checkFunction, isThenable, misuse } from "../polyfill/misuse.js";
import { kindOf, promiseError } from "./context.js";
import { afterThrow, asExitResult, failure, isFailure, raise, SUCCESS, withoutError } from "./outcome.js";
import type { Outcome } from "./protocol.js";
import { begin, end, Flag, lastTurn, type Scope } from "./scope.js";

export function callEntry(entry: Entry, outcome: Outcome): unknown {
  if (entry.kind === Kind.Exit) return call.call(entry.method, entry.receiver, outcome);
  if (entry.kind !== Kind.Callback) return callDisposer(entry);
  const callback = entry.method as (...args: unknown[]) => unknown;
  const args = entry.receiver as unknown[];
  // A plain call is much faster than a spread (benchmark: "4 callbacks").
  return args.length === 0 ? callback() : args.length === 1 ? callback(args[0]) : callback(...args);
}

/** The outcome after an exit returned. */
export function afterReturn(scope: Scope, outcome: Outcome, result: unknown): Outcome {
  return result === true && !(scope.flags & Flag.KeepsFailure) ? withoutError(outcome) : outcome;
}

/** `ResourceStack`'s own `exit`, and the way from such a stack to its scope. The class fills this in. */
export const nesting: { exit?: Method; scopeOf?: (stack: never) => Scope } = { exit: undefined };

/**
 * Exits every entry, and gives the outcome that is left. From one of the scope's own cleanups it does nothing.
 * It steps into nested stacks and children instead of calling them, so that they can nest to any depth.
 */
export function unwind(scope: Scope, outcome: Outcome): Outcome {
  if (scope.flags & Flag.Unwinding) return outcome;
  let outer: { scope: Scope; shown: Outcome; outer: typeof outer } | undefined;
  outcome = begin(scope, outcome);
  for (;;) {
    const entry = scope.top;
    if (entry === undefined) {
      end(scope);
      if (outer === undefined) return outcome;
      const { shown } = outer;
      ({ scope, outer } = outer);
      outcome = isFailure(outcome) ? failure(outcome.error, shown) : afterReturn(scope, shown, true);
      continue;
    }
    const kind = entry.kind;
    scope.top = entry.next;
    try {
      if (kind < Kind.Callback) callDisposer(entry);
      else if (kind === Kind.Child || entry.method === nesting.exit) {
        const inner = kind === Kind.Child ? lastTurn(entry) : nesting.scopeOf!(entry.receiver as never);
        if (inner.flags & Flag.Unwinding) continue;
        outer = { scope, shown: outcome, outer };
        outcome = begin((scope = inner), outcome);
      } else {
        const result = callEntry(entry, outcome);
        if (result === undefined) continue;
        if (isThenable(result))
          throw promiseError(kind === Kind.Callback ? "callback()" : "exit() or a cleanup", result);
        if (kind !== Kind.Callback) outcome = afterReturn(scope, outcome, result);
      }
    } catch (error) {
      outcome = afterThrow(outcome, error, kind >= Kind.Exit);
    }
  }
}

/** Unwinds as a manager's `exit`. */
export function exit(scope: Scope, outcome: Outcome): boolean {
  return asExitResult(unwind(scope, outcome), outcome);
}

export function checkBody(where: string, body: unknown): void {
  checkFunction(where, body);
  // Its code would run only after the exit, which would have been told of a success.
  if (kindOf(body)?.includes("Generator"))
    throw misuse(where, "a generator function", "use contextDecorator()");
}

function finish(scope: Scope, outcome: Outcome, result?: unknown): unknown {
  scope.flags |= Flag.Last;
  raise(unwind(scope, outcome));
  return result;
}

/** Runs `body(value)`, then unwinds with the real outcome and seals. */
export function drive<T>(scope: Scope, body: (value: T) => unknown, value: T): unknown {
  let result: unknown;
  try {
    result = body(value);
    if (isThenable(result)) return finishLater(scope, result);
  } catch (error) {
    return finish(scope, failure(error));
  }
  return finish(scope, SUCCESS, result);
}

// Apart from `drive`, so that these closures cost a sync body nothing (benchmark: "run").
function finishLater(scope: Scope, pending: PromiseLike<unknown>): Promise<unknown> {
  return Promise.resolve(pending).then(
    (result) => finish(scope, SUCCESS, result),
    (error) => finish(scope, failure(error)),
  );
}
