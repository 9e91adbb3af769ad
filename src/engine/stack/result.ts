// What a body's result says about its outcome.
import { disposedError, isThenable, misuse } from "../../../polyfill/common/misuse.js";
import { type ManagerMethod, passesOn } from "../../protocol/context.js";
import { failure, isFailure, SUCCESS, UNKNOWN } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { isGenerator } from "../../protocol/value.js";
import { unlessEvicted } from "./owner.js";
import { isBusy, isSealed } from "./scope.js";
import { Kind, Owner, type Scope, Seal } from "./state.js";

function unreadGenerator(where: string): TypeError {
  return misuse(
    where,
    "a generator",
    "its work is not done, so read it in the block, or use contextDecorator(). If a compiler has lowered it, enter the context inside the function",
  );
}

/** Whether success would make a difference to the scope. An exit that declares no outcome is taken not to look. */
function mayCommit(root: Scope): boolean {
  const scopes = new Set([root]);
  for (const scope of scopes) {
    if (isBusy(scope)) return true;
    for (let entry = scope.completed ? undefined : scope.top; entry; entry = entry.next) {
      const { kind, method, receiver } = entry;
      const find = (method as ManagerMethod)[passesOn];
      const inner = kind === Kind.Child ? receiver : find?.(receiver);
      if (inner) scopes.add(inner as Scope);
      else if (kind === Kind.Exit && !find && method.length) return true;
    }
  }
  return false;
}

/** The outcome of a body that returned `result`. A generator's code runs only later, so it proves no success. */
export function outcomeOf(scope: Scope, result: unknown, where: string): Outcome {
  const outcome = unlessEvicted(scope, SUCCESS);
  if (!isGenerator(result) || isFailure(outcome)) return outcome;
  return mayCommit(scope) ? failure(unreadGenerator(where), UNKNOWN) : UNKNOWN;
}

/** A stack's `complete(value)`. */
export function complete(scope: Scope, value: unknown): void {
  // A child that its parent is rolling back must not let its owner believe in a commit.
  if (isSealed(scope) || (scope.owner === Owner.Evicted && scope.seal === Seal.AfterUnwinding))
    throw disposedError("complete");
  if (isThenable(value)) throw misuse("complete", "a promise", "missing `await`");
  if (isGenerator(value)) throw unreadGenerator("complete");
  scope.completed = true;
}
