// What a server has open. Nothing tells when a socket is handed to a child process, so the list must not keep it alive.

interface Closable extends NodeJS.EventEmitter {
  readonly destroyed: boolean;
}

const FIRST_SWEEP = 64;

/** As a listener, it shows that "close" is yet to come. */
function awaitsClose(): void {}

/** A socket that has lost its handle calls itself pending again. */
function hasHandle(item: object): boolean {
  return (item as { pending?: boolean }).pending === false;
}

/** Sockets or sessions, each until it has closed or has been handed to another process. */
export class OpenSet<T extends Closable> {
  readonly #references = new Set<WeakRef<T>>();
  /** Whether each had a handle when it came. A hand-over takes that away, and a stream in memory never has one. */
  readonly #hadHandle = new WeakMap<T, boolean>();
  #sweepAt = FIRST_SWEEP;

  add(item: T): void {
    if (item.destroyed || this.knows(item)) return;
    if (this.#references.size >= this.#sweepAt) this.#sweepAt = FIRST_SWEEP + 2 * [...this].length;
    this.#hadHandle.set(item, hasHandle(item));
    this.#references.add(new WeakRef(item.once("close", awaitsClose)));
  }

  /** Whether it was ever added. */
  knows(item: T): boolean {
    return this.#hadHandle.has(item);
  }

  get isEmpty(): boolean {
    return !!this[Symbol.iterator]().next().done;
  }

  /** Gives those that are open, and forgets the others. */
  *[Symbol.iterator](): Generator<T, void> {
    for (const reference of this.#references) {
      const item = reference.deref();
      if (item && this.#isOpen(item)) yield item;
      else this.#references.delete(reference);
    }
  }

  #isOpen(item: T): boolean {
    if (item.destroyed) return item.listeners("close").includes(awaitsClose);
    return hasHandle(item) || !this.#hadHandle.get(item);
  }
}
