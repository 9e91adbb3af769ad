/** One place in a ring. A place that is alone points to itself. */
class Place {
  older: Place = this;
  newer: Place = this;

  constructor(public end?: (reason: unknown) => void) {}

  /** It lets go of the callback, since an opening that hangs keeps this place. A second call changes nothing. */
  leave(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
    this.older = this.newer = this;
    this.end = undefined;
  }
}

/**
 * The callbacks that each end the wait for a context. They form a ring, since a `Set` is slow to make and to empty
 * (benchmark: "100 keys opened and closed").
 */
export class Waits {
  readonly #head: Place = new Place();

  /** Gives the function that removes the callback. */
  add(end: (reason: unknown) => void): () => void {
    const place = new Place(end);
    place.older = this.#head.older;
    place.newer = this.#head;
    place.older.newer = place.newer.older = place;
    return () => place.leave();
  }

  /** Removes and calls each, oldest first. */
  endAll(reason: unknown): void {
    for (let place = this.#head.newer; place.end; place = this.#head.newer) {
      const { end } = place;
      place.leave();
      end(reason);
    }
  }
}
