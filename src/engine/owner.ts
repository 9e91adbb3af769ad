// A stack with an owner of its own: a `using` declaration, a driver or another stack.
import { describe, misuse } from "../../polyfill/misuse.js";
import { failure, UNKNOWN } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { refuse } from "./refuse.js";
import { Flag, type Scope, scopeOf } from "./scope.js";

/** Notes that `value`, if it is a stack, was handed to something that will end it. */
export function claim(value: unknown): void {
  const scope = scopeOf(value);
  if (scope) scope.flags |= Flag.Claimed;
}

/** Notes that something other than the scope's owner is about to unwind it. */
export function evict(scope: Scope): void {
  scope.flags |= Flag.Evicted;
}

/** A stack's `enter()`. `stack.enter(context)` is an easy slip, and would silently enter nothing. */
export function takeOver(scope: Scope, args: unknown[]): void {
  if (args.length) refuse(args[0], misuse("enter", "an argument", "call enterContext()"));
  scope.flags = (scope.flags | Flag.Entered) & ~Flag.Evicted;
}

/** Begins a stack's `exit(outcome)`, and gives the outcome to unwind with. */
export function handBack(scope: Scope, outcome: Outcome): Outcome {
  if (!/^(success|failure|unknown)$/.test(outcome?.status))
    throw misuse("exit", describe(outcome), "pass an Outcome, or call close()");
  if (!(scope.flags & Flag.Entered)) return outcome;
  scope.flags &= ~Flag.Entered;
  return unlessEvicted(scope, outcome);
}

/** A body whose entries were taken from under it has not succeeded, whatever it returned. */
export function unlessEvicted(scope: Scope, outcome: Outcome): Outcome {
  return scope.flags & Flag.Evicted && outcome.status === "success"
    ? failure(
        new Error("A parent or a shutdown ended this stack under its running body: use stack.run()"),
        UNKNOWN,
      )
    : outcome;
}
