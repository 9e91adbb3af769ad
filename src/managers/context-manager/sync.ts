import { misuse } from "../../../polyfill/common/misuse.js";
import { markNeverWaits } from "../../protocol/context.js";
import { kindOf } from "../../protocol/function-kind.js";
import { isFailure } from "../../protocol/outcome.js";
import type { ContextManager, Outcome } from "../../protocol/types.js";
import { type GeneratorOptions, type GeneratorRun, managerFactory } from "./generator.js";

type Run = GeneratorRun<IteratorResult<unknown, unknown>>;

function asyncGenerator(): TypeError {
  return misuse("contextManager", "an async generator", "use asyncContextManager()");
}

// Wrapped, since webpack keeps a class with a computed key in every bundle.
const GeneratorManager = /* @__PURE__ */ (() =>
  class GeneratorManager {
    readonly #run: Run;

    constructor(run: Run) {
      if (run.isAsync) throw asyncGenerator();
      this.#run = run;
    }

    get [Symbol.toStringTag](): string {
      return `${this.#run.source.name || "contextManager"}()`;
    }

    enter(): unknown {
      return this.#run.yielded(this.#run.start());
    }

    exit(outcome: Outcome): boolean {
      const run = this.#run;
      run.checkEntered();
      try {
        if (run.resume(outcome).done) return isFailure(outcome);
      } catch (error) {
        return run.threw(outcome, error);
      }
      try {
        run.close();
      } catch (error) {
        throw run.yieldedTwice(error);
      }
      throw run.yieldedTwice();
    }
  })();

/**
 * Lets you write a manager as a generator function that yields once. The code before the `yield` runs when the
 * manager is entered. The yielded value is the manager's value. The code after the `yield` runs when the manager
 * exits.
 *
 * If the code inside the manager fails, its error is thrown at the `yield`, so put the cleanup in a `finally`. A
 * generator that catches the error and does not throw it again swallows it.
 *
 * **If the generator commits after its `yield`, pass `{ transactional: true }`.** Under `using` the outcome is unknown,
 * so there is no error to throw at the `yield`. Without the option, the generator commits even if your code threw.
 *
 * The result is a function that takes the same arguments as `fn`. Each call returns a new manager, which can be
 * entered only once. For an async generator, use `asyncContextManager`.
 *
 * @example
 * const opened = contextManager(function* (path: string) {
 *   const fd = openSync(path, "r");
 *   try { yield fd; } finally { closeSync(fd); }
 * });
 * withContext(opened("notes.txt"), (fd) => readFileSync(fd, "utf8"));
 */
export function contextManager<This, A extends unknown[] = never[], T = unknown>(
  fn: (this: This, ...args: A) => Generator<T, unknown, Outcome>,
  options?: GeneratorOptions,
): (this: This, ...args: A) => ContextManager<T, void>;
// For a generator whose declared type says nothing of the outcome, such as `Iterator<T>`.
export function contextManager<This, A extends unknown[] = never[], T = unknown>(
  fn: (this: This, ...args: A) => Iterator<T, unknown, never>,
  options?: GeneratorOptions,
): (this: This, ...args: A) => ContextManager<T, void>;
// With the default of `A`, a parameter such as `depth = 2` takes its type from its value, and is not `unknown`.
export function contextManager(fn: unknown, options?: GeneratorOptions): unknown {
  if (fn && kindOf(fn) === "AsyncGeneratorFunction") throw asyncGenerator();
  // Here, since at the top level it would keep this module in every bundle.
  markNeverWaits(GeneratorManager.prototype.enter);
  return managerFactory("contextManager", fn as never, options, GeneratorManager);
}
