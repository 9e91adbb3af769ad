// A block whose handle is among the entries must not be waited for, since only that entry may ever end it.
import { isObject } from "../../../polyfill/common/misuse.js";
import type { Scope } from "../stack/state.js";

/** Matches the blocks `B` that have a handle with a scope's entries. It looks at each only once, however often it is asked. */
export class Handles<B> {
  /** The entries that were looked at, and what they hold. */
  readonly #seen: WeakSet<object> = new WeakSet();
  readonly #blocks: Map<unknown, B> = new Map();
  #held: B[] = [];

  add(handle: object, block: B): void {
    if (this.#seen.has(handle)) this.#held.push(block);
    else this.#blocks.set(handle, block);
  }

  delete(handle: object): void {
    this.#blocks.delete(handle);
  }

  /** The blocks whose handles have turned up among the entries since the last call. */
  takeHeld(scope: Scope): B[] {
    const held = this.#held;
    this.#held = [];
    for (let entry = scope.top; entry && !this.#seen.has(entry); entry = entry.next) {
      const { receiver } = entry;
      const block = this.#blocks.get(receiver);
      if (block) held.push(block);
      this.#seen.add(entry);
      if (isObject(receiver)) this.#seen.add(receiver);
    }
    return held;
  }
}
