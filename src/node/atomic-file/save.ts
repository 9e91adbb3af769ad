// Of the saves of one file that overlap, the one that was entered last stays. None waits for another's block.
import { promises as fs } from "fs";
import { NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { setTimer } from "../common/clock.js";
import { mayBeHeld, RETRIES_MS, withAdvice } from "../common/held.js";
import { folded, spelled } from "./paths.js";

/** Those that have been entered and have not ended, oldest first. */
const saves: Set<Save> = /* @__PURE__ */ new Set();
/** The last rename that was asked for, by folded target, until it has ended. */
const renames: Map<string, Promise<void>> = /* @__PURE__ */ new Map();

async function rename(draft: string, target: string): Promise<void> {
  for (const ms of [...RETRIES_MS, undefined]) {
    try {
      return await fs.rename(draft, target);
    } catch (error) {
      if (!mayBeHeld(error)) throw error;
      if (ms === undefined)
        throw withAdvice(
          error,
          "the file may still be open, or be read-only, and then Windows cannot replace it",
        );
      await new NativePromise((resolve) => setTimer(resolve, ms));
    }
  }
}

export class Save {
  /** Unknown until links have been followed, by when a newer save may have come and gone. */
  target: string | undefined;
  /** The files that newer saves have replaced, as far as they can be this one's. */
  readonly #overtaken = new Set<string>();

  constructor() {
    saves.add(this);
  }

  /** Puts `draft` in the place of `target`, or removes it if a newer save has been there. */
  async commit(draft: string, target: string): Promise<void> {
    const key = folded(target);
    const before = renames.get(key) ?? NativePromise.resolve();
    const renaming = before.then(async () => this.#replace(draft, await spelled(target)));
    const ended = renaming.catch(noop);
    renames.set(key, ended);
    await ended;
    if (renames.get(key) === ended) renames.delete(key);
    await renaming;
  }

  end(): void {
    saves.delete(this);
  }

  async #replace(draft: string, target: string): Promise<void> {
    if (this.#overtaken.has(target)) return fs.unlink(draft);
    await rename(draft, target);
    for (const older of saves) {
      if (older === this) break;
      if (folded(older.target ?? target) === folded(target)) older.#overtaken.add(target);
    }
  }
}
