// A scope's list of entries: adding, taking and calling one, and finding the scope that it ends.
import { call, Disposal, type Entry } from "../../../polyfill/entry.js";
import { type ManagerMethod, passesOn } from "../../protocol/context.js";
import { noop } from "../../protocol/noop.js";
import { onlyPromise } from "../../protocol/only-promise.js";
import type { Outcome } from "../../protocol/types.js";
import { hasOnlyDispose } from "../../protocol/value.js";
import { Kind, type ManagerEntry, type Scope } from "./state.js";

export function add(scope: Scope, entry: Entry): void {
  entry.next = scope.top;
  scope.top = entry;
}

/** A method, so that it keeps its name through a minifier. */
const plain = {
  dispose(): unknown {
    return onlyPromise(this.dispose());
  },
};

/** An unlinked entry for a value that has only a plain `dispose()`. As an exit, its promise is awaited or reported. */
export function plainDisposerOf(value: unknown): Entry | undefined {
  if (hasOnlyDispose(value))
    return { kind: Kind.Exit, method: plain.dispose, receiver: value, next: undefined };
}

/** Takes the newest entry off, as the one that exits now. */
export function takeNext(scope: Scope): Entry | undefined {
  const entry = (scope.exiting = scope.top);
  if (entry !== undefined) scope.top = entry.next;
  return entry;
}

/** Puts all entries of `from` on top of those of `to`. */
export function moveEntries(from: Scope, to: Scope): void {
  let bottom = from.top;
  if (bottom === undefined) return;
  if (to.top !== undefined) {
    while (bottom.next) bottom = bottom.next;
    bottom.next = to.top;
  }
  to.top = from.top;
  from.top = undefined;
}

export function addChild(parent: Scope, child: Scope): void {
  child.link = { kind: Kind.Child, method: noop, receiver: child, next: undefined, value: undefined };
  add(parent, child.link);
}

/**
 * Takes a child's entry out of its parent's list in constant time. The list has no back pointers, so the entry
 * turns into a copy of the one below it. At the bottom it turns into a no-op, of which a list holds at most one.
 */
export function removeChild(child: Scope): void {
  const { link } = child;
  if (link === undefined) return;
  child.link = undefined;
  const below = link.next as Partial<ManagerEntry> | undefined;
  // Field by field, since `Object.assign` is slow (benchmark: "child").
  link.kind = below?.kind ?? Disposal.Dispose;
  link.method = below?.method ?? noop;
  link.receiver = below?.receiver;
  link.next = below?.next;
  link.value = below?.value;
  if (link.kind === Kind.Child) (link.receiver as Scope).link = link;
}

/** Calls an entry's cleanup. It repeats `callDisposer`, to save one of the ten frames of an error's trace. */
export function callEntry({ kind, method, receiver }: Entry, outcome: Outcome): unknown {
  const isPlain = method.call === call;
  if (kind < Disposal.Adopt) return isPlain ? method.call(receiver as never) : call.call(method, receiver);
  if (kind === Kind.Exit)
    return isPlain ? method.call(receiver as never, outcome as never) : call.call(method, receiver, outcome);
  const callback = method as (...args: unknown[]) => unknown;
  if (kind === Disposal.Adopt) return callback(receiver);
  const args = receiver as unknown[];
  // A plain call is much faster than a spread (benchmark: "4 callbacks").
  return args.length === 0 ? callback() : args.length === 1 ? callback(args[0]) : callback(...args);
}

/** The key of a method that gives a stack's scope. Other copies of this package share it, so raise the number when `Scope` changes. */
export const scopeKey: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.scope.4");

/** The scope of `value`, if that is one of our stacks. */
export function scopeOf(value: unknown): Scope | undefined {
  // Not a plain read: a mock may answer to any key, or throw at one that it does not know.
  try {
    return (Object.getPrototypeOf(value ?? 0) as { [scopeKey]?(stack: unknown): Scope })[scopeKey]?.(value);
  } catch {
    // An object with no prototype, or a proxy of a stack, which has no private fields.
  }
}

/** The scope of the child or the stack that an entry stands for. */
export function stackIn({ kind, receiver }: Entry): Scope | undefined {
  if (kind === Kind.Child) return receiver as Scope;
  return kind === Disposal.Adopt ? undefined : scopeOf(receiver);
}

/** The scope that an entry ends: that of a child, a stack, or a manager of ours around a scope. */
export function innerScope(entry: Entry): Scope | undefined {
  return stackIn(entry) ?? ((entry.method as ManagerMethod)[passesOn]?.(entry.receiver) as Scope | undefined);
}
