// After a `popAll`, a body's result may be the only way to the entries, so a failure that drops it disposes of it.
// But the result may also be one of those entries, and must not be closed twice.
import { Disposal, type Entry } from "../../../polyfill/entry.js";
import { isObject } from "../../../polyfill/common/misuse.js";
import { closes, type ManagerMethod } from "../../protocol/context.js";
import { noop } from "../../protocol/noop.js";
import { add, innerScope } from "./entries.js";
import { type DroppedResult, Kind, type ManagerEntry, Owner, type Scope } from "./state.js";

/** The entries of a scope, and of those within it that are not `known`. */
function entriesWithin(root: Scope, known?: WeakMap<object, Scope>): Entry[] {
  const entries: Entry[] = [];
  const scopes = new Set([root]);
  for (const scope of scopes) {
    for (let entry = scope.top; entry; entry = entry.next) {
      const inner = innerScope(entry);
      if (inner && !known?.has(inner)) scopes.add(inner);
      entries.push(entry);
    }
  }
  return entries;
}

/** Notes what has gone from a body's scope to `heir`. It is held weakly, since a body may hand things over for ever. */
export function noteMoved(from: Scope, heir: Scope): void {
  const moved = (from.moved ??= new WeakMap());
  for (const entry of entriesWithin(heir, moved)) {
    for (const each of heldBy(entry)) if (isObject(each)) moved.set(each, heir);
  }
}

function heldBy(entry: Entry): unknown[] {
  const { kind, method, receiver, value } = entry as ManagerEntry;
  if (kind === Kind.Callback) return receiver as unknown[];
  return [receiver, value, (method as ManagerMethod)[closes], innerScope(entry)];
}

/** What a failure would have to do about the result of the scope's body, if anything. */
export function ifDropped(
  { moved }: Scope,
  result: unknown,
  disposerOf: (value: unknown) => Entry | undefined,
): DroppedResult | undefined {
  const disposer = moved && disposerOf(result);
  return disposer && { disposer, heir: moved.get(result as object) };
}

/** Any other cleanup may do more, such as delete a file, and may have been cancelled on purpose. */
function onlyCloses({ kind, method, receiver }: Entry, value: unknown): boolean {
  return (receiver === value && kind < Disposal.Adopt) || (method as ManagerMethod)[closes] === value;
}

/**
 * Puts a dropped result among the entries of `scope`, unless it is on a stack that has an owner or has closed.
 * A stack with no owner may have been thrown away or stored, so its own disposal of the result is cancelled.
 */
export function disposeDropped(scope: Scope, { disposer, heir }: DroppedResult): void {
  if (heir && (heir.owner !== Owner.None || heir.isUnwinding || !heir.top)) return;
  for (const entry of heir ? entriesWithin(heir) : [])
    if (onlyCloses(entry, disposer.receiver)) entry.method = noop;
  add(scope, disposer);
}
