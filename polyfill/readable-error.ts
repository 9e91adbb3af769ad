// Few printers know a `SuppressedError`'s two fields. This gives it the things that they do know.
import { errorsOf, type Joined, noteLink } from "./error-chain.js";
import { fieldOf, messageOf, traceOf } from "./error-text.js";
import { type Inspect, inspectKey } from "./inspect.js";
import { define } from "./symbols.js";

/** Up to this many errors are listed as they are joined. With no limit, a long chain would take quadratic time. */
const MAX_LISTED = 100;
/** Keeps the text of a huge chain within what a string can hold. */
const MAX_PRINTED = 1000;

/** The errors that are being printed now, in case one that they hold leads back to them. */
const printing: Set<Joined> = /* @__PURE__ */ new Set();

/** One line only, since the messages follow in full. */
function headingOf(joined: Joined): string {
  return `${joined}`.replace(/\n[^]*/, " ...");
}

function printEach(joined: Joined, print: (error: unknown) => string, footer: () => string): string {
  if (printing.has(joined)) return `[${headingOf(joined)}]`;
  printing.add(joined);
  try {
    const errors = errorsOf(joined);
    const lines = errors
      .slice(0, MAX_PRINTED)
      .map((each, i) => `[${i + 1} of ${errors.length}] ${print(each)}`);
    if (errors.length > MAX_PRINTED) lines.push("errorsOf() lists the rest");
    return [headingOf(joined), ...lines].join("\n") + footer();
  } finally {
    printing.delete(joined);
  }
}

/** Shows each error as deep as it would be shown alone. Node 14 passes no `inspect`, and prints the trace instead. */
function inspectEach(this: Joined, depth: number | null, options: object, inspect?: Inspect): unknown {
  if (!inspect) return this;
  if (depth !== null && depth < 0) return `[${headingOf(this)}]`;
  const print = (value: unknown): string => inspect(value, { ...options, depth });
  const added = (): string =>
    Object.keys(this).length ? `\n${print(Object.fromEntries(Object.entries(this)))}` : "";
  return printEach(this, print, added);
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

/** For whatever prints `stack` alone. A thrown string has no trace, so then the place of the joining is shown. */
function addTrace(joined: Joined): void {
  const hasTraces = [joined.error, joined.suppressed].every((each) => fieldOf(each, "message") !== undefined);
  const origin = hasTraces ? undefined : new Error("They were joined here");
  defineLazily(joined, "stack", () =>
    printEach(joined, traceOf, () => (origin ? `\n${traceOf(origin)}` : "")),
  );
}

/** For pino, Jest and a crash, which know this list from `AggregateError`. */
function addList(joined: Joined, listed: unknown[] | undefined): void {
  // A crash calls no getter, so it shows a long chain by its trace alone.
  if (!listed) return defineLazily(joined, "errors", () => errorsOf(joined));
  // A runtime without that class prints only what is enumerable.
  const enumerable = !globalThis.AggregateError;
  Reflect.defineProperty(joined, "errors", { value: listed, enumerable, writable: true, configurable: true });
}

/** For test runners, which draw a failed assertion's diff from these fields of the error that they catch. */
function addDiff(joined: Joined, errors: unknown[]): void {
  const assertion = errors.find(
    (each) => fieldOf(each, "expected") !== undefined || fieldOf(each, "showDiff"),
  );
  if (!assertion) return;
  for (const key of ["actual", "expected", "showDiff"]) define(joined, key, fieldOf(assertion, key));
}

/** For whatever prints `message` alone. It quotes the errors, the newest first. */
function addMessage(joined: Joined, errors: unknown[]): void {
  define(
    joined,
    "message",
    errors.map(messageOf).reduce((older, newer) => `${newer} (suppressed: ${older})`),
  );
}

export function makeReadable(joined: Joined, { keepMessage }: { keepMessage: boolean }): void {
  const { oldest, count } = noteLink(joined);
  const listed = count <= MAX_LISTED ? errorsOf(joined) : undefined;
  if (!keepMessage) addMessage(joined, listed ?? [oldest, `${count - 2} more`, joined.error]);
  addTrace(joined);
  addList(joined, listed);
  addDiff(joined, listed ?? [joined.suppressed, joined.error]);
  define(joined, inspectKey, inspectEach);
}
