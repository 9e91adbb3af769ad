// A stack with an owner of its own: a `using` declaration, a driver or another stack.
import { describe, misuse } from "../../../polyfill/common/misuse.js";
import { doubted, failure, isFailure, UNKNOWN } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { scopeOf } from "./entries.js";
import { refuse } from "./refuse.js";
import { sealAfterUnwinding } from "./scope.js";
import { Owner, type Scope } from "./state.js";

/** Notes that `value`, if it is a stack, was handed to something that will end it. */
export function claim(value: unknown): void {
  const scope = scopeOf(value);
  if (scope?.owner === Owner.None) scope.owner = Owner.Declared;
}

/** A stack's `enter()`. `stack.enter(context)` is an easy slip, and would silently enter nothing. */
export function takeOver(scope: Scope, args: unknown[]): void {
  if (args.length) refuse(args[0], misuse("enter", "an argument", "call enterContext()"));
  if (scope.owner !== Owner.Declared) scope.owner = Owner.Driven;
}

/** Begins a stack's `exit(outcome)`, and gives the outcome to unwind with. */
export function handBack(scope: Scope, outcome: Outcome): Outcome {
  if (!/^(success|failure|unknown)$/.test(outcome?.status))
    throw misuse("exit", describe(outcome), "pass an Outcome, or call close()");
  if (scope.owner === Owner.Driven) scope.owner = Owner.None;
  return unlessEvicted(scope, outcome);
}

/** A body whose entries were taken from under it has not succeeded, whatever it returned. */
export function unlessEvicted(scope: Scope, outcome: Outcome): Outcome {
  if (scope.owner !== Owner.Evicted || outcome.status !== "success") return outcome;
  const error = new Error("A parent or a shutdown ended this stack under its running body: use stack.run()");
  return failure(error, UNKNOWN);
}

/**
 * For the child that a parent's unwinding has reached with `outcome`: the outcome to end it with, for good.
 * A child with an owner neither gets the parent's success nor swallows its failure.
 */
export function reachChild(child: Scope, outcome: Outcome): Outcome {
  child.link = undefined;
  sealAfterUnwinding(child);
  if (child.owner === Owner.None) return outcome;
  child.owner = Owner.Evicted;
  if (!isFailure(outcome)) return UNKNOWN;
  child.maySwallow = false;
  // A stack within the child may still swallow the failure, and must not take that for a success.
  return doubted(outcome);
}
