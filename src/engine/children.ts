import { Disposal, type Entry } from "../../polyfill/entry.js";
import { noop } from "../protocol/noop.js";
import { Kind } from "./entry.js";
import { register } from "./register.js";
import { extrasOf, Flag, type Scope } from "./scope.js";

export function attach(parent: Scope, child: Scope): void {
  register(parent, "child", Kind.Child, noop, child);
  extrasOf(child).link = parent.top;
}

/** Gives the child whose entry the parent has reached. Its next unwinding seals it. */
export function lastTurn(link: Entry): Scope {
  const child = link.receiver as Scope;
  extrasOf(child).link = undefined;
  child.flags |= Flag.Last;
  return child;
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
