import { Disposal } from "../../polyfill/entry.js";
import { noop } from "../protocol/noop.js";
import { isFailure, UNKNOWN } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { Kind } from "./entry.js";
import { register } from "./register.js";
import { extrasOf, Flag, type Scope } from "./scope.js";

export function attach(parent: Scope, child: Scope): void {
  register(parent, "child", Kind.Child, noop, child);
  extrasOf(child).link = parent.top;
}

/**
 * For the child that a parent's unwinding has reached with `outcome`: the outcome to end it with. That unwinding seals
 * it. A child with an owner neither gets the parent's success nor swallows its failure.
 */
export function lastTurn(child: Scope, outcome: Outcome): Outcome {
  extrasOf(child).link = undefined;
  child.flags |= Flag.Last;
  if (!(child.flags & (Flag.Entered | Flag.Claimed))) return outcome;
  child.flags |= isFailure(outcome) ? Flag.Evicted | Flag.KeepsFailure : Flag.Evicted;
  return isFailure(outcome) ? outcome : UNKNOWN;
}

/**
 * Takes a child's entry out of its parent's list in constant time. The list has no back pointers, so the entry
 * turns into a copy of the one below it. At the bottom it turns into a no-op, of which a list holds at most one.
 */
export function detach(child: Scope): void {
  const link = child.extras?.link;
  if (!link) return;
  extrasOf(child).link = undefined;
  Object.assign(
    link,
    link.next ?? { kind: Disposal.Dispose, method: noop, receiver: undefined, next: undefined },
  );
  if (link.kind === Kind.Child) extrasOf(link.receiver as Scope).link = link;
}
