import { markAsync } from "../../protocol/function-kind.js";
import { isFailure } from "../../protocol/outcome.js";
import type { AsyncContextManager, Outcome } from "../../protocol/types.js";
import { type GeneratorOptions, type GeneratorRun, managerFactory } from "./generator.js";

type Run = GeneratorRun<Promise<IteratorResult<unknown, unknown>>>;

// Wrapped, since webpack keeps a class with a computed key in every bundle.
const AsyncGeneratorManager = /* @__PURE__ */ (() =>
  class AsyncGeneratorManager {
    readonly #run: Run;

    constructor(run: Run) {
      this.#run = run;
    }

    get [Symbol.toStringTag](): string {
      return `${this.#run.source.name || "asyncContextManager"}()`;
    }

    async enter(): Promise<unknown> {
      return this.#run.yielded(await this.#run.start());
    }

    async exit(outcome: Outcome): Promise<boolean> {
      const run = this.#run;
      run.checkEntered();
      try {
        if ((await run.resume(outcome)).done) return isFailure(outcome);
      } catch (error) {
        return run.threw(outcome, error);
      }
      try {
        await run.close();
      } catch (error) {
        throw run.yieldedTwice(error);
      }
      throw run.yieldedTwice();
    }
  })();

/**
 * Lets you write an async manager as an async generator function that yields once. The code before the `yield` runs
 * when the manager is entered, and the code after it runs when the manager exits. The rules are those of
 * `contextManager`, so pass `{ transactional: true }` if the generator commits after its `yield`.
 *
 * The result is a function that takes the same arguments as `fn`. Each call returns a new manager, which can be
 * entered only once.
 *
 * @example
 * const started = asyncContextManager(async function* (server: Server) {
 *   await once(server.listen(0), "listening");
 *   try { yield server; } finally { await once(server.close(), "close"); }
 * });
 */
export function asyncContextManager<This, A extends unknown[] = never[], T = unknown>(
  fn: (this: This, ...args: A) => AsyncGenerator<T, unknown, Outcome>,
  options?: GeneratorOptions,
): (this: This, ...args: A) => AsyncContextManager<T, void>;
// For a generator whose declared type says nothing of the outcome, such as `AsyncIterator<T>`.
export function asyncContextManager<This, A extends unknown[] = never[], T = unknown>(
  fn: (this: This, ...args: A) => AsyncIterator<T, unknown, never>,
  options?: GeneratorOptions,
): (this: This, ...args: A) => AsyncContextManager<T, void>;
export function asyncContextManager(fn: unknown, options?: GeneratorOptions): unknown {
  // Here, since at the top level it would keep this module in every bundle.
  markAsync(AsyncGeneratorManager.prototype.exit);
  return managerFactory("asyncContextManager", fn as never, options, AsyncGeneratorManager);
}
