import type { FileHandle } from "node:fs/promises";
import { define } from "../../../polyfill/symbols.js";
import { fill } from "../polyfill/fill.js";
import { load } from "./module-loading.js";

/**
 * Node exports no `FileHandle` class, and only an async call makes one. Wrapping `open` would miss whoever has it
 * already. But the class has an ancestor in common with a public one, where a getter waits for the first handle.
 */
export function fillFileHandle(): void {
  if (!/^v(1[4-79]\.|18\.(\d|1[0-7])\.|20\.[0-3]\.)/.test(process.version)) return;
  // Each version has loaded its choice already.
  const Relative = process.version.startsWith("v14.") ? load("buffer").Blob : load("net").BlockList;
  const Ancestor: { name: string; prototype: object } = Object.getPrototypeOf(Relative ?? Object);
  const key = Symbol.asyncDispose;
  if (Ancestor.name !== "JSTransferable" || key in Ancestor.prototype) return;

  Reflect.defineProperty(Ancestor.prototype, key, {
    configurable: true,
    get(this: FileHandle): unknown {
      if (this.constructor.name !== "FileHandle") return;
      Reflect.deleteProperty(Ancestor.prototype, key);
      fill<FileHandle>(this.constructor.prototype, "asyncDispose", async function () {
        await this.close();
      });
      return Reflect.get(this, key);
    },
    set(this: object, value: unknown): void {
      define(this, key, value);
    },
  });
}
