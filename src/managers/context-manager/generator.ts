// The rules that `contextManager` and `asyncContextManager` share.
import { checkFunction, describe, misuse } from "../../../polyfill/common/misuse.js";
import { showParts } from "../../../polyfill/suppressed-error.js";
import { asyncIteratorOf } from "../../protocol/async-iterator.js";
import { imitate } from "../../protocol/imitate.js";
import { checkOptions } from "../../protocol/options.js";
import { afterThrow, failure, isFailure } from "../../protocol/outcome.js";
import { prune } from "../../protocol/prune.js";
import type { Outcome } from "../../protocol/types.js";

export interface GeneratorOptions {
  /**
   * Throws an error at the `yield` when the outcome is unknown, so that the generator does not go on to its commit.
   * The caller never sees that error. The default is `false`.
   */
  transactional?: boolean;
}

type Step = IteratorResult<unknown, unknown>;

interface Resumable<S> {
  next(outcome?: Outcome): S;
  throw(error: unknown): S;
  return(value: undefined): S;
}

/** One run of a generator whose steps are `S`: a `Step`, or a promise of one. */
export class GeneratorRun<S> {
  #state: "new" | "entered" | "spent" = "new";
  /** The private error of a transactional run. */
  #rollback: Error | undefined;
  readonly #generator: Resumable<S>;
  readonly #name: string;
  readonly #transactional: boolean;

  constructor(
    name: string,
    generator: Resumable<S>,
    transactional: boolean,
    readonly source: { name: string },
  ) {
    if (typeof generator?.throw !== "function") {
      throw misuse(name, `a function that returned ${describe(generator)}`, "pass a generator function");
    }
    this.#generator = generator;
    this.#name = name;
    this.#transactional = transactional;
  }

  get isAsync(): boolean {
    return !!asyncIteratorOf(this.#generator);
  }

  start(): S {
    if (this.#state !== "new") throw this.#error("was entered twice: call the factory again for a new one");
    this.#state = "spent";
    return this.#generator.next();
  }

  yielded(step: Step): unknown {
    if (step.done) throw this.#error("did not yield: its generator must yield exactly once");
    this.#state = "entered";
    return step.value;
  }

  checkEntered(): void {
    if (this.#state !== "entered")
      throw this.#error("was exited while not entered: use enterContext(), once");
    this.#state = "spent";
  }

  resume(outcome: Outcome): S {
    if (isFailure(outcome)) return this.#generator.throw(outcome.error);
    if (!this.#transactional || outcome.status === "success") return this.#generator.next(outcome);
    this.#rollback = new Error(
      "The outcome is unknown, so this rolls back. To commit, use run() or complete().",
    );
    return this.#generator.throw(this.#rollback);
  }

  /** The result of an exit whose generator threw. The private error never gets out. */
  threw(outcome: Outcome, error: unknown): false {
    if (isFailure(outcome) && Object.is(error, outcome.error)) return false;
    const left = this.#rollback ? prune(error, (each) => each === this.#rollback) : [error];
    if (left.length === 0) return false;
    // A generator that holds its parts under `using` joins their errors itself, even if its user has called `run`.
    showParts(left[0]);
    throw left[0];
  }

  close(): S {
    return this.#generator.return(undefined);
  }

  /** `closeErrors` holds what closing the generator threw, if it did. */
  yieldedTwice(...closeErrors: unknown[]): unknown {
    const misused = failure(this.#error("yielded a second time: its generator must yield exactly once"));
    return closeErrors.length ? afterThrow(misused, closeErrors[0]).error : misused.error;
  }

  #error(problem: string): TypeError {
    return new TypeError(`A manager from ${this.#name}() ${problem}`);
  }
}

/** Turns a generator function into a factory of managers, with its name, length, properties and `this`. */
export function managerFactory<S>(
  name: string,
  fn: (...args: never[]) => Resumable<S>,
  options: GeneratorOptions | undefined,
  Manager: new (run: GeneratorRun<S>) => unknown,
): never {
  // Python's is a decorator. Here one could not change the method's type.
  if (typeof options === "string" || "addInitializer" in Object(options))
    throw misuse(
      name,
      "a decorator call",
      `assign ${name}(generator function) to a field in place of the method`,
    );
  checkFunction(name, fn);
  checkOptions(name, options, ["transactional"]);
  const transactional = !!options?.transactional;
  function factory(this: unknown, ...args: never[]): unknown {
    return new Manager(new GeneratorRun(name, fn.apply(this, args), transactional, fn));
  }
  return imitate(factory, fn) as never;
}
