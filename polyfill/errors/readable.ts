// Few printers know a `SuppressedError`'s two fields. This gives it the things that they do know.
import { errorsOf, isSuppressed, type Joined, noteLink } from "./chain.js";
import { withoutCause } from "./copy.js";
import { fieldOf, messageOf, traceOf } from "./text.js";
import { type Inspect, inspectKey } from "../common/inspect.js";
import { headingOf, printJoined } from "./print-joined.js";
import { define } from "../common/define.js";

/** Up to this many errors are listed as they are joined. With no limit, a long chain would take quadratic time. */
const MAX_LISTED = 100;
/** How many errors, the joined ones among them, the cause of a listed error may hold. */
const MAX_IN_CAUSE = 20;

/** Shows each error as deep as it would be shown alone. Node 14 passes no `inspect`, and prints the trace instead. */
function inspectEach(this: Joined, depth: number | null, options: object, inspect?: Inspect): unknown {
  if (!inspect) return this;
  if (depth !== null && depth < 0) return `[${headingOf(this)}]`;
  const print = (value: unknown): string => inspect(value, { ...options, depth });
  const added = Object.keys(this).length ? `\n${print(Object.fromEntries(Object.entries(this)))}` : "";
  return printJoined(this, (error) => withoutCause(error, print)) + added;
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
  defineLazily(joined, "stack", () => printJoined(joined, traceOf) + (origin ? `\n${traceOf(origin)}` : ""));
}

function hasLongCause(error: unknown): boolean {
  const cause = fieldOf(error, "cause");
  if (cause === undefined) return false;
  const found = new Set<unknown>([cause]);
  for (const each of found) {
    if (found.size > MAX_IN_CAUSE) return true;
    found.add(fieldOf(each, "cause") ?? each);
    if (isSuppressed(each)) found.add(fieldOf(each, "error")).add(fieldOf(each, "suppressed"));
  }
  return false;
}

/** Printers show a cause in full under every listed error that has it. A long one is left to the trace, which has it once. */
function asListed(error: unknown): unknown {
  return hasLongCause(error) ? withoutCause(error, (copy) => copy) : error;
}

/** For pino, Jest and a crash, which know this list from `AggregateError`. */
function addList(joined: Joined, listed: unknown[] | undefined): void {
  // A crash calls no getter, so it shows a long chain by its trace alone.
  if (!listed) return defineLazily(joined, "errors", () => errorsOf(joined).map(asListed));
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

/** The errors of a short chain, and their messages. */
interface Listing {
  readonly errors: unknown[];
  readonly quoted: string;
}

/** Kept for each link, so that the next one has only its own error to add (benchmark: "100 failing cleanups"). */
const listings: WeakMap<object, Listing> = /* @__PURE__ */ new WeakMap();

function quote(error: unknown, number: number): string {
  return `${number > 1 ? "; " : ""}[${number}] ${messageOf(error)}`;
}

function extend({ errors, quoted }: Listing, error: unknown): Listing {
  return { errors: [...errors, asListed(error)], quoted: quoted + quote(error, errors.length + 1) };
}

export function makeReadable(joined: Joined, { keepMessage }: { keepMessage: boolean }): void {
  const { oldest, newest, count } = noteLink(joined);
  let parts = [joined.suppressed, joined.error];
  let listing: Listing | undefined;
  if (count <= MAX_LISTED) {
    const older = !isSuppressed(joined.error) && listings.get(joined.suppressed as object);
    if (!older) parts = errorsOf(joined);
    listing = older ? extend(older, joined.error) : parts.reduce(extend, { errors: [], quoted: "" });
    listings.set(joined, listing);
  }
  // For whatever prints `message` alone. Mocha cuts a message at its first colon if "expected" follows, so that one is ours.
  const quoted = listing?.quoted ?? `${quote(oldest, 1)}; ...${quote(newest, count)}`;
  if (!keepMessage) define(joined, "message", `${listing?.errors.length ?? count} errors: ${quoted}`);
  addTrace(joined);
  addList(joined, listing?.errors.slice());
  addDiff(joined, parts);
  define(joined, inspectKey, inspectEach);
}
