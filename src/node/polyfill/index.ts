import "../../../polyfill/install.js";
import { fillFileHandle } from "../internals/hidden-classes.js";
import { fillObjects } from "./objects.js";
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

// The ways to Node's classes lead through its internals, which Bun and Deno lack and a later Node may change.
const { bun, deno, node } = process.versions;
if (!bun && !deno && parseInt(node) <= 26) {
  fillObjects();
  fillStreams();
  fillServers();
  fillFileHandle();
}
