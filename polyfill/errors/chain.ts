// Reading a chain of `SuppressedError`s, whoever made it.
import { fieldOf, isPlain } from "./text.js";
import { isObject } from "../common/misuse.js";

export interface Joined extends Error {
  error: unknown;
  suppressed: unknown;
}

/** A subclass may have a name of its own, and then one of its prototypes has this one. */
function isNamed(error: object | null): boolean {
  return !!error && ((error as Error).name === "SuppressedError" || isNamed(Object.getPrototypeOf(error)));
}

/** Old versions of Babel and SWC make an imitation of an error, which has no name and holds nothing but the pair. */
function isBarePair(error: object): boolean {
  const { name = "Error", message } = error as Partial<Error>;
  return (
    name === "Error" &&
    message === "" &&
    isPlain(error) &&
    Object.keys(error).every((key) => ["error", "suppressed", "message", "stack"].includes(key))
  );
}

/** By name, since compilers, other polyfills and other realms each have a class of their own. */
export function isSuppressed(error: unknown): error is Joined {
  try {
    return (
      isObject(error) && "suppressed" in error && "error" in error && (isNamed(error) || isBarePair(error))
    );
  } catch {
    // A proxy that throws.
    return false;
  }
}

/** The errors inside `root`, oldest first. A joined error that `keepsWhole` is listed in place of its errors. */
export function flatten(root: unknown, keepsWhole?: (link: Joined) => boolean): unknown[] {
  if (!isSuppressed(root)) return [root];
  const errors: unknown[] = [];
  const opened = new Set<unknown>();
  // A loop, since chains run to any depth.
  for (const todo: unknown[] = [root]; todo.length > 0;) {
    const each = todo.pop();
    if (opened.has(each)) continue;
    if (!isSuppressed(each) || keepsWhole?.(each)) errors.push(each);
    else {
      opened.add(each);
      todo.push(fieldOf(each, "error"), fieldOf(each, "suppressed"));
    }
  }
  return errors;
}

/**
 * Lists the separate errors inside a `SuppressedError`, oldest first, however deeply they are nested. For any other
 * value it returns a list of that one value, so you can call it on whatever you catch.
 *
 * @example
 * await AsyncResourceStack.run(() => db.exec("VACUUM")).catch((error) => errorsOf(error).forEach(console.log));
 */
export function errorsOf(error: unknown): unknown[] {
  return flatten(error);
}

interface Summary {
  readonly oldest: unknown;
  readonly newest: unknown;
  readonly count: number;
}

/** Kept for each link, so that a long chain is not walked again whenever it grows. */
const summaries: WeakMap<object, Summary> = /* @__PURE__ */ new WeakMap();

function sum(older: Summary, newer: Summary): Summary {
  return { oldest: older.oldest, newest: newer.newest, count: older.count + newer.count };
}

function summaryOfPart(part: unknown): Summary {
  return summaries.get(part as object) ?? { oldest: part, newest: part, count: 1 };
}

function summaryOf(error: unknown): Summary {
  if (summaries.has(error as object) || !isSuppressed(error)) return summaryOfPart(error);
  // Others have made this link, but it may hold some of ours.
  const [first, ...rest] = flatten(error, (link) => summaries.has(link));
  return rest.map(summaryOfPart).reduce(sum, summaryOfPart(first));
}

export function oldestOf(error: unknown): unknown {
  return summaryOf(error).oldest;
}

export function noteLink(joined: Joined): Summary {
  const summary = sum(summaryOf(joined.suppressed), summaryOf(joined.error));
  summaries.set(joined, summary);
  return summary;
}
