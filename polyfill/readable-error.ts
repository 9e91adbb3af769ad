// Few printers know a `SuppressedError`'s two fields. This gives it the things that they do know.
import { errorsOf, type Joined, noteLink } from "./error-chain.js";
import { inspectKey, type Inspect } from "./inspect.js";
import { isObject } from "./misuse.js";
import { define } from "./symbols.js";

/** Node prints no more of a list than this. */
const MAX_LISTED = 100;
/** Keeps the text of a huge chain within what a string can hold. */
const MAX_PRINTED = 1000;

/** What is thrown may be `null`, a proxy, or have getters that throw. */
export function fieldOf(error: unknown, key: string): unknown {
  try {
    return (error as Record<string, unknown>)[key];
  } catch {
    return undefined;
  }
}

export function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    return typeof value;
  }
}

function printEach(joined: Joined, heading: string, print: (error: unknown) => string): string {
  const errors = errorsOf(joined);
  const lines = errors
    .slice(0, MAX_PRINTED)
    .map((each, i) => `[${i + 1} of ${errors.length}] ${print(each)}`);
  if (errors.length > MAX_PRINTED) lines.push("errorsOf() lists the rest");
  return [heading, ...lines].join("\n");
}

/** An error's trace and code, and those of its causes. */
function traceOf(error: unknown): string {
  const chain = new Set([error]);
  const traces: string[] = [];
  for (const each of chain) {
    const [stack, code, cause] = ["stack", "code", "cause"].map((key) => fieldOf(each, key));
    const text = textOf(each);
    // Firefox and Safari leave the message out of a trace.
    const trace = typeof stack !== "string" ? text : /^\S*@/.test(stack) ? `${text}\n${stack}` : stack;
    traces.push(code === undefined ? trace : `${trace}\n  code: ${textOf(code)}`);
    if (cause !== undefined && chain.size < MAX_LISTED) chain.add(cause);
  }
  return traces.join("\nCaused by: ");
}

/** The errors that are being inspected now, in case one that they hold leads back to them. */
const inspecting: Set<Joined> = /* @__PURE__ */ new Set();

/** Shows each error as deep as it would be shown alone. Node 14 passes no `inspect`, and prints the trace instead. */
function inspectEach(this: Joined, depth: number | null, options: object, inspect?: Inspect): unknown {
  if (!inspect) return this;
  if (depth! < 0 || inspecting.has(this)) return `[${this}]`;
  const print = (value: unknown): string => inspect(value, { ...options, depth });
  inspecting.add(this);
  try {
    return printEach(this, Object.keys(this).length ? `${this} ${print({ ...this })}` : `${this}`, print);
  } finally {
    inspecting.delete(this);
  }
}

function defineLazily(target: object, key: string, get: () => unknown): void {
  // V8 formats a trace that is redefined, which is slow, and not one that is deleted.
  Reflect.deleteProperty(target, key);
  Reflect.defineProperty(target, key, {
    configurable: true,
    get,
    set: (value) => define(target, key, value),
  });
}

export function makeReadable(joined: Joined, newer: unknown, older: unknown): void {
  const { oldest, count } = noteLink(joined, newer, older);

  // For whatever prints the trace alone. A thrown string has none, so then the place of the joining is shown.
  const origin = isObject(newer) && isObject(older) ? undefined : new Error("They were joined here");
  defineLazily(
    joined,
    "stack",
    () => printEach(joined, `${joined}`, traceOf) + (origin ? `\n${origin.stack}` : ""),
  );

  // For `console`.
  define(joined, inspectKey, inspectEach);

  // For pino, Jest and a crash, which know this list from `AggregateError`. A runtime without that class prints only
  // what is enumerable. A crash calls no getter, but a list in each link of a long chain would take quadratic time.
  if (count > MAX_LISTED) defineLazily(joined, "errors", () => errorsOf(joined));
  else {
    const enumerable = !globalThis.AggregateError;
    Reflect.defineProperty(joined, "errors", {
      value: errorsOf(joined),
      enumerable,
      writable: true,
      configurable: true,
    });
  }

  // For test runners, which draw a failed assertion's diff from these fields of the error that they catch.
  const assertion = [oldest, older, newer].find(
    (each) => fieldOf(each, "expected") !== undefined || fieldOf(each, "showDiff"),
  );
  for (const key of assertion ? ["actual", "expected", "showDiff"] : [])
    define(joined, key, fieldOf(assertion, key));
}
