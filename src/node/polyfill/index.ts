import "../../../polyfill/install.js";
import { isNode, isNodeBefore } from "../internals/runtime.js";
import { fillFileHandle, fillModuleHooks, fillObjects, fillProfiler } from "./objects.js";
import { fillServers } from "./servers.js";
import { fillStreams } from "./streams.js";

// Each method that is added here, since some version of @types/node lacks it. One that is there already gets an
// overload, and TypeScript passes over a module that is not declared.
declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- @types/node declares the timers in it.
  namespace NodeJS {
    interface Timeout {
      [Symbol.dispose](): void;
    }
    interface Immediate {
      [Symbol.dispose](): void;
    }
  }
}
declare module "fs" {
  interface Dir {
    [Symbol.dispose](): void;
    [Symbol.asyncDispose](): Promise<void>;
  }
}
declare module "fs/promises" {
  interface FileHandle {
    [Symbol.asyncDispose](): Promise<void>;
  }
}
declare module "stream" {
  interface Readable {
    [Symbol.asyncDispose](): Promise<void>;
  }
  interface Writable {
    [Symbol.asyncDispose](): Promise<void>;
  }
  // In some versions it inherits from neither of those, and in others from both, whose overloads may differ.
  interface Duplex {
    [Symbol.asyncDispose](): Promise<void>;
  }
}
declare module "net" {
  interface Server {
    [Symbol.asyncDispose](): Promise<void>;
  }
}
declare module "dgram" {
  interface Socket {
    [Symbol.asyncDispose](): Promise<void>;
  }
}
declare module "child_process" {
  interface ChildProcess {
    [Symbol.dispose](): void;
  }
}
declare module "worker_threads" {
  interface Worker {
    [Symbol.asyncDispose](): Promise<void>;
  }
}
declare module "readline" {
  interface Interface {
    [Symbol.dispose](): void;
  }
}
declare module "perf_hooks" {
  interface IntervalHistogram {
    [Symbol.dispose](): void;
  }
}
declare module "v8" {
  interface GCProfiler {
    [Symbol.dispose](): void;
  }
}
declare module "module" {
  interface ModuleHooks {
    [Symbol.dispose](): void;
  }
}
// @ts-expect-error: the @types/node that this is built with has no such module.
declare module "node:sqlite" {
  interface DatabaseSync {
    [Symbol.dispose](): void;
  }
  interface Session {
    [Symbol.dispose](): void;
  }
}

// Waiting for a module changes an object of Node's, so a version waits only for those in which it may lack something.
// Bun and Deno have their own classes.
if (isNode() && isNodeBefore(26)) {
  fillModuleHooks();
  if (isNodeBefore(24, 24) || !isNodeBefore(25)) fillProfiler();
  if (isNodeBefore(24, 10)) {
    fillObjects();
    fillStreams();
    fillServers();
    fillFileHandle();
  }
}
