// A wrapper for each kind of function, which runs it inside a context.
import { isObject, misuse } from "../../polyfill/common/misuse.js";
import { driveAsync } from "../engine/blocks/drive-async.js";
import { drive } from "../engine/stack/drive.js";
import { enterAsync } from "../engine/stack/enter-async.js";
import { enterOrRefuse } from "../engine/stack/enter.js";
import { outcomeOf } from "../engine/stack/result.js";
import { newAsyncScope } from "../engine/blocks/work.js";
import { newScope, type Scope } from "../engine/stack/state.js";
import { unwindAsync } from "../engine/stack/unwind-async.js";
import { unwind } from "../engine/stack/unwind.js";
import { asAsyncIterable } from "../protocol/async-iterator.js";
import { kindOf } from "../protocol/function-kind.js";
import { failure, raise, UNKNOWN } from "../protocol/outcome.js";

export const NAME = "contextDecorator";

export type Call = (this: unknown, ...args: unknown[]) => unknown;

/** Works however the function was compiled, since nothing then has to tell its kind. */
const IF_LOWERED = "If it already is, a compiler has hidden that, so enter the context inside the function";

function enterNow(context: unknown): Scope {
  const scope = newScope();
  enterOrRefuse(scope, context, NAME, `declare the function \`async\`. ${IF_LOWERED}`);
  return scope;
}

/**
 * What tsc, esbuild and SWC make of an async function below ES2017, or an async generator below ES2018: a plain
 * function that only calls their helper. Other shapes count as plain functions, which never commit too early: Babel's,
 * minified ones, and some methods that use `super`. The docs say so, since no pattern could keep up with the compilers.
 */
const LOWERED =
  /^[^{>]*?(?:\{\s*(?:var [\w$]+ = arguments;\s*)?return|=>)\s*(?:\/\* ?[#@_ ]*PURE[_ ]*\*\/\s*)?(?:\(0, )?(?:[\w$]+\.)?(?:(__async|__awaiter|_async_to_generator)|__asyncGenerator|_wrap_async_generator)[$\d]*\)?\(/;

function kindBeforeLowering(fn: Call): string | undefined {
  const match = kindOf(fn) ? undefined : LOWERED.exec(Function.prototype.toString.call(fn));
  return match ? (match[1] ? "AsyncFunction" : "AsyncGeneratorFunction") : kindOf(fn);
}

/**
 * Hands on each step of a generator, and notes whether its consumer has left early. `yield*` alone does not tell:
 * after `return()`, a generator that yields in a `finally` block may go on to finish like any other.
 */
function watched(generator: unknown): Generator & { left: boolean } {
  const inner = generator as Generator;
  const steps = {
    left: false,
    next: (value: unknown) => inner.next(value),
    throw: (error: unknown) => inner.throw(error),
    return: (value: unknown) => {
      steps.left = true;
      return inner.return(value);
    },
  };
  return steps as unknown as Generator & { left: boolean };
}

// A generator that its consumer leaves early ends as unknown: the consumer may have left because of an error.
export function wrap(fn: Call, factory: Call): Call {
  switch (kindBeforeLowering(fn)) {
    case "AsyncFunction":
      return async function (...args) {
        return await driveAsync(factory.call(this), () => fn.apply(this, args), NAME);
      };
    case "AsyncGeneratorFunction":
      return async function* (this: unknown, ...args: unknown[]) {
        const scope = newAsyncScope();
        let outcome = UNKNOWN;
        try {
          await enterAsync(scope, factory.call(this), NAME);
          const steps = asAsyncIterable(watched(fn.apply(this, args)));
          const result: unknown = yield* steps;
          if (!steps.left) outcome = outcomeOf(scope, result, NAME);
          return result;
        } catch (error) {
          outcome = failure(error);
        } finally {
          await unwindAsync(scope, outcome, raise);
        }
      };
    case "GeneratorFunction":
      return function* (this: unknown, ...args: unknown[]) {
        const scope = enterNow(factory.call(this));
        let outcome = UNKNOWN;
        try {
          const steps = watched(fn.apply(this, args));
          const result: unknown = yield* { [Symbol.iterator]: () => steps };
          if (!steps.left) outcome = outcomeOf(scope, result, NAME);
          return result;
        } catch (error) {
          outcome = failure(error);
        } finally {
          raise(unwind(scope, outcome));
        }
      };
    default:
      return function (...args) {
        return drive(
          enterNow(factory.call(this)),
          () => checkFinished(fn.apply(this, args)),
          undefined,
          NAME,
        );
      };
  }
}

/** A generator's code would run after the exit, which would have been told of a success. */
function checkFinished(result: unknown): unknown {
  if (isObject(result) && /^(Async)?Generator$/.test(String(kindOf(result)))) {
    throw misuse(
      NAME,
      "a function that returns a generator",
      `declare it \`function*\`, and use \`yield*\`. ${IF_LOWERED}`,
    );
  }
  return result;
}
