import { checkFunction, misuse } from "../../../polyfill/common/misuse.js";
import { isAsyncFunction } from "../../protocol/function-kind.js";

export function checkSyncFactory(name: string, factory: unknown, asyncName: string): void {
  checkFunction(name, factory);
  if (isAsyncFunction(factory)) throw misuse(name, "an async factory", `use ${asyncName}()`);
}

/** Catches a context that is used by its own opening, which would recurse or wait for ever. */
export class CycleGuard {
  #busy = false;

  constructor(readonly name: string) {}

  check(): void {
    if (this.#busy)
      throw new TypeError(`${this.name}() was used by its own factory: it cannot depend on itself`);
  }

  run<T>(open: () => T): T {
    this.#busy = true;
    try {
      return open();
    } finally {
      this.#busy = false;
    }
  }
}
