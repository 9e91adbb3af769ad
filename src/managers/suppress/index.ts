import { describe, isThenable, misuse } from "../../../polyfill/common/misuse.js";
import { markPassesOn, named } from "../../protocol/context.js";
import { isAsyncFunction, kindOf } from "../../protocol/function-kind.js";
import { noop } from "../../protocol/noop.js";
import { isFailure } from "../../protocol/outcome.js";
import { partsOf, swallowMatches } from "../../protocol/prune.js";
import type { ContextManager, Outcome } from "../../protocol/types.js";
import { type ErrorClass, isClass, verdictOf } from "./constructors.js";

// The predicate has the type of a method, so that it may annotate its parameter.
/** What `suppress` takes: an error class, a string to compare with the error's `code`, or a predicate. */
export type ErrorMatcher = ErrorClass | string | { test(error: unknown): boolean }["test"];

function asyncPredicate(): TypeError {
  return misuse("suppress", "an async predicate", "return a boolean, not a promise");
}

function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

// A wrapper that matches is swallowed with all that it holds, so it matches only when the matcher clearly means it.
function toTest(matcher: ErrorMatcher): (error: unknown) => boolean {
  if (typeof matcher === "string") {
    // Node gives an AggregateError the code of its first part, which says nothing of the others.
    return (error) => codeOf(error) === matcher && partsOf(error).every((part) => codeOf(part) === undefined);
  }
  if (typeof matcher !== "function") {
    throw misuse("suppress", describe(matcher), "pass error classes, code strings or predicates");
  }
  if (kindOf(matcher)?.endsWith("GeneratorFunction")) {
    throw misuse("suppress", "a generator function", "pass a predicate that returns a boolean");
  }
  if (isAsyncFunction(matcher)) throw asyncPredicate();
  if (isClass(matcher)) {
    // Every wrapper is an `Error`, but what it holds need not be.
    return (error) => error instanceof matcher && (matcher !== Error || partsOf(error).length === 0);
  }
  return (error) => {
    // A test of the message, or one such as `code !== "FATAL"`, would pass a wrapper whatever it holds.
    const verdict: unknown = partsOf(error).length === 0 && verdictOf(matcher, error);
    if (isThenable(verdict)) throw asyncPredicate();
    return !!verdict;
  };
}

/**
 * Makes a manager that swallows the errors that you expect, and lets all others through. Each matcher is an error
 * class, a string to compare with the error's `code`, or a predicate. An error is swallowed if any matcher matches
 * it.
 *
 * The manager can be entered any number of times.
 *
 * @example
 * withContext(suppress("ENOENT"), () => unlinkSync("stale.lock"));
 * // stands for: try { unlinkSync("stale.lock"); } catch (error) { if (error.code !== "ENOENT") throw error; }
 */
export function suppress(...matchers: ErrorMatcher[]): ContextManager<undefined, boolean> {
  const tests = matchers.map(toTest);
  return {
    ...named("suppress"),
    enter: () => undefined,
    exit: markPassesOn(
      (outcome: Outcome) =>
        isFailure(outcome) && swallowMatches(outcome, (error) => tests.some((test) => test(error))),
      noop,
    ),
  };
}
