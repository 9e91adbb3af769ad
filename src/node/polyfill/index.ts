import "../../../polyfill/install.js";
import { isNode, isNodeBefore } from "../internals/runtime.js";
import { fillFileHandle, fillModuleHooks, fillObjects, fillProfiler } from "./objects.js";
import { fillServers } from "./servers.js";
import { fillStreams } from "./streams.js";

// What @types/node 20 lacks. Without @types/node, TypeScript passes over these.
declare module "fs" {
  interface Dir {
    [Symbol.dispose](): void;
    [Symbol.asyncDispose](): Promise<void>;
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
