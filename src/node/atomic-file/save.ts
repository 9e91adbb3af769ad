// Of the saves of one file that overlap, the one that was entered last stays. None waits for another's block.
import { promises as fs } from "fs";
import { NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { setTimer } from "../common/clock.js";

/** On Windows a virus scanner or an indexer holds a new file for a moment. */
const RETRIES_MS = [10, 20, 50, 100, 200, 400, 800];

/** Those that have been entered and have not ended, oldest first. */
const saves: Set<Save> = /* @__PURE__ */ new Set();
/** The last rename that was asked for, by target, until it has ended. */
const renames: Map<string, Promise<void>> = /* @__PURE__ */ new Map();

async function rename(draft: string, target: string): Promise<void> {
  for (const ms of process.platform === "win32" ? RETRIES_MS : []) {
    try {
      return await fs.rename(draft, target);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "EPERM" && code !== "EBUSY") throw error;
      await new NativePromise((resolve) => setTimer(resolve, ms));
    }
  }
  await fs.rename(draft, target);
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
    const before = renames.get(target) ?? NativePromise.resolve();
    const renaming = before.then(() => this.#replace(draft, target));
    const ended = renaming.catch(noop);
    renames.set(target, ended);
    await ended;
    if (renames.get(target) === ended) renames.delete(target);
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
      if ((older.target ?? target) === target) older.#overtaken.add(target);
    }
  }
}
