// What `console.log(stack)` prints. Looking changes nothing.
import type { Entry } from "../../polyfill/entry.js";
import { inspectKey } from "../../polyfill/common/inspect.js";
import { define } from "../../polyfill/common/define.js";
import { blocksOf } from "../engine/blocks/state.js";
import { entriesOf, stateOf } from "../engine/rescue/contents.js";
import { nameOfEntry } from "../engine/rescue/names.js";
import { scopeOf, stackIn } from "../engine/stack/entries.js";
import { isAsyncScope, type Scope } from "../engine/stack/state.js";

/** One object for each scope, so that the printer can tell when a stack leads back to itself. */
const views: WeakMap<Scope, object> = /* @__PURE__ */ new WeakMap();

/**
 * Printers head an object with the name of its class. Bun reads only the name that a class is born with, and a class
 * that a compiler has lowered takes none from its key, so this gives it both ways.
 */
function newView(name: string): object {
  const View = { [name]: class {} }[name]!;
  define(View, "name", name, false);
  return new View();
}

function emptyView(scope: Scope, name: string): object {
  const view = views.get(scope) ?? newView(name);
  views.set(scope, view);
  for (const key of Reflect.ownKeys(view)) Reflect.deleteProperty(view, key);
  return view;
}

function showEntry(entry: Entry): unknown {
  const inner = stackIn(entry);
  if (inner) {
    // A child's entry holds only its scope. The view is made once the printer gets that deep.
    const name = isAsyncScope(inner) ? "AsyncResourceStack" : "ResourceStack";
    return inner === entry.receiver ? { [inspectKey]: () => showScope(inner, name) } : entry.receiver;
  }
  try {
    return nameOfEntry(entry);
  } catch {
    // A strict mock, or a revoked proxy.
    return "an object";
  }
}

function showScope(scope: Scope, name: string): object {
  const entries = entriesOf(scope).map(showEntry);
  const blocks = blocksOf(scope).length;
  return Object.assign(emptyView(scope, name), { state: stateOf(scope), entries }, blocks > 0 && { blocks });
}

/** Gives the printer an object to show in the stack's place, with the fields of a subclass too. */
export function showStack(this: object): object {
  const scope = scopeOf(this);
  return scope ? Object.assign(showScope(scope, this.constructor.name), this) : this;
}
