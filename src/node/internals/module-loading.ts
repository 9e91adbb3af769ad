// Relies on: `process.moduleLoadList`, to which Node appends each of its modules as it loads it.
// Buys: /node/polyfill loads no module that the program does not, and a redirect knows when `node:test` runs.
// Without it: the polyfill loads all those modules at once, as it does under Jest, and no test report is let through.
import Module from "node:module";

/** Node's modules by name. Not imports, which would load them all. */
interface Modules {
  buffer: typeof import("node:buffer");
  child_process: typeof import("node:child_process");
  dgram: typeof import("node:dgram");
  fs: typeof import("node:fs");
  http: typeof import("node:http");
  http2: typeof import("node:http2");
  https: typeof import("node:https");
  module: { registerHooks(hooks: object): { deregister(): void } };
  net: typeof import("node:net");
  perf_hooks: typeof import("node:perf_hooks");
  readline: typeof import("node:readline");
  "readline/promises": typeof import("node:readline/promises");
  sqlite: { DatabaseSync: new (path: string) => { createSession?(): { close(): void }; close(): void } };
  stream: typeof import("node:stream");
  timers: typeof import("node:timers");
  v8: typeof import("node:v8");
  worker_threads: typeof import("node:worker_threads");
}

const PREFIX = "NativeModule ";
const waiting: Map<string, () => void> = /* @__PURE__ */ new Map();

function loadList(): string[] | undefined {
  return (process as { moduleLoadList?: string[] }).moduleLoadList;
}

export function load<Name extends keyof Modules>(name: Name): Modules[Name] {
  // Imported by name, `createRequire` is taken by webpack for its own, and replaced with `undefined` for such a path.
  return Module.createRequire(process.execPath)(`node:${name}`);
}

export function isLoaded(id: string): boolean {
  return !!loadList()?.includes(PREFIX + id);
}

/** False in a sandbox such as Jest's: Node's functions are foreign there, and `process` is a stale copy. */
export function canWatch(): boolean {
  return !!loadList() && load("buffer").Buffer instanceof Function;
}

/**
 * Node appends to its list once a module has loaded, however it was asked for, and before the asker gets it. Writing a
 * new index consults the array's prototype, so this hears of `import()` too, which no wrapper of `require` would.
 */
function watch(list: string[]): void {
  const listener = new Proxy(Object.getPrototypeOf(list), {
    set(target, key, value, receiver): boolean {
      const done = Reflect.set(target, key, value, receiver);
      waiting.get(value)?.();
      return done;
    },
  });
  Reflect.setPrototypeOf(list, listener);
}

/**
 * Calls `fill` with the module `name` once the program has loaded `id`, or now if that cannot be watched for.
 * Nothing that loading `name` reaches may be waiting for `id`, since it would be half made. Before Node 20,
 * `require` reaches what the module's lazy getters load, too.
 */
export function whenLoaded<Name extends keyof Modules>(
  name: Name,
  fill: (module: Modules[Name]) => void,
  id: string = name,
): void {
  function attempt(): void {
    try {
      fill(load(name));
    } catch {
      // This Node lacks the module or the class, or a test has mocked it. The program's own import must not fail.
    }
  }
  if (isLoaded(id) || !canWatch()) return attempt();
  if (waiting.size === 0) watch(loadList()!);
  waiting.set(PREFIX + id, attempt);
}
