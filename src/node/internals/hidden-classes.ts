// Relies on: the names and the ancestors of classes that Node does not export.
// Buys: /node/polyfill reaches the prototypes of timers, file handles, readline interfaces and the like.
// Without it: those objects get no dispose method. Only released versions of Node lack one, and those do not change.
import type { FileHandle } from "node:fs/promises";
import { define } from "../../../polyfill/common/define.js";
import { load, whenLoaded } from "./module-loading.js";
import { isNodeBefore } from "./runtime.js";

/** The prototype of a sample's class. The name keeps a mock's plain object from leading to `Object.prototype`. */
export function prototypeOf<T extends object>(sample: T, className: string): T {
  return sample.constructor.name === className ? Object.getPrototypeOf(sample) : sample;
}

interface Lines {
  close(): void;
}

/** Calls back with the prototype of every readline interface, once the program can have one. */
export function onReadlinePrototype(callback: (prototype: Lines) => void): void {
  function find({ Interface }: { Interface: { prototype: Lines } }): void {
    // From Node 17, one hidden class lies under both public ones.
    const parent: Lines = Object.getPrototypeOf(Interface.prototype);
    callback("close" in parent ? parent : Interface.prototype);
  }
  whenLoaded("readline", find);
  whenLoaded("readline/promises", find);
  // `FileHandle.readLines` makes a file stream, and then an interface without either module.
  const lacksMethod = isNodeBefore(23) ? isNodeBefore(22, 15) : isNodeBefore(23, 10);
  if (lacksMethod) whenLoaded("readline/promises", find, "internal/fs/streams");
}

/**
 * Node exports no `FileHandle` class, and only an async call makes one. Wrapping `open` would miss whoever has it
 * already. But the class has an ancestor in common with a public one, where a getter waits for the first handle.
 * So this calls back when a handle is first asked for its dispose method, on the versions that have none.
 */
export function onFileHandlePrototype(callback: (prototype: FileHandle) => void): void {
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
      callback(this.constructor.prototype);
      return Reflect.get(this, key);
    },
    set(this: object, value: unknown): void {
      define(this, key, value);
    },
  });
}
