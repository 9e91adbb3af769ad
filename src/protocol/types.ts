/**
 * How a block ended. `"unknown"` is what `using` gives: it never says whether its block threw.
 *
 * @example
 * const exit = (outcome: Outcome) => console.log(outcome.status === "failure" ? outcome.error : outcome.status);
 */
export type Outcome =
  | { readonly status: "success" }
  | { readonly status: "failure"; readonly error: unknown }
  | { readonly status: "unknown" };

/**
 * Something to enter and exit. An `exit` that returns exactly `true` swallows a failure;
 * `ContextManager<T, void>` is one that never does.
 *
 * @example
 * const step: ContextManager<string> = { enter: () => "ready", exit: (outcome) => console.log(outcome.status) };
 */
export interface ContextManager<T, Swallows extends boolean | void = boolean | void> {
  enter(): T;
  exit(outcome: Outcome): Swallows;
}

/**
 * A {@link ContextManager} whose `enter` and `exit` may return promises.
 *
 * @example
 * const step: AsyncContextManager<string> = { enter: async () => "ready", exit: async () => {} };
 */
export interface AsyncContextManager<T, Swallows extends boolean | void = boolean | void> {
  enter(): T | PromiseLike<T>;
  exit(outcome: Outcome): Swallows | PromiseLike<Swallows>;
}

/**
 * What sync code can enter: a manager, a disposable (its value is itself), or nothing.
 *
 * @example
 * const contexts: Context[] = [suppress("ENOENT"), timer(), null];
 */
export type Context = ContextManager<unknown> | Disposable | null | undefined;

type Settled = Context | AsyncContextManager<unknown> | AsyncDisposable;

/**
 * What async code can enter: any {@link Context}, their async forms, or a promise of one.
 *
 * @example
 * const contexts: AsyncContext[] = [timer(), Promise.resolve(null), new AsyncResourceStack()];
 */
export type AsyncContext = Settled | PromiseLike<Settled>;

/**
 * The value that entering a context gives.
 *
 * @example
 * const port: ContextValue<ContextManager<number>> = 8080;
 */
export type ContextValue<C> =
  C extends AsyncContextManager<unknown>
    ? C extends { enter(): infer T }
      ? Awaited<T>
      : never
    : C extends PromiseLike<infer Inner>
      ? ContextValue<Inner>
      : C;

/** `undefined` if the exit of `C` can return `true`, and otherwise `never`. */
export type IfSwallowed<C> = C extends { enter(): unknown; exit(outcome: Outcome): infer R }
  ? true extends Awaited<R>
    ? undefined
    : never
  : C extends PromiseLike<infer Inner>
    ? IfSwallowed<Inner>
    : never;

/** The exit type of a manager that stands for `C`. */
export type SwallowsLike<C> = [IfSwallowed<C>] extends [never] ? void : boolean;

/** {@link ContextValue} in sync code, where nothing is awaited. */
export type SyncValue<C> = C extends { enter(): infer T; exit(outcome: Outcome): unknown } ? T : C;

type UseAsync = { "this is async, so use the async form of this function or stack": never };

/**
 * The context `C`, unless a method of it returns a promise: then a sentence, for the first line of the compiler's error.
 * `P` is inferred as what that promise holds, from the last branch, which is never taken. A conditional type on `C`
 * itself would also refuse every generic `C`.
 */
export type SyncOnly<C, P> = [P] extends [never]
  ? C
  : [P] extends [unknown]
    ? "a sync context, but this is an async manager: use AsyncResourceStack, or the async form of this function"
    : { enter(): PromiseLike<P>; exit(outcome: Outcome): PromiseLike<P> };

/** Rules out a result that is a promise, which `=> void` alone lets through. An untyped result passes. */
export type NotAsync<R> = 0 extends 1 & R
  ? unknown
  : [Extract<R, PromiseLike<unknown>>] extends [never]
    ? unknown
    : UseAsync;

/** Whether sync code can enter `C`. */
export type IsSync<C> = [C] extends [Context]
  ? unknown extends NotAsync<C extends { enter(): infer T } ? T : never>
    ? true
    : false
  : false;

/** What `withContext` returns for a body that returns `R`. */
export type Driven<R, C> = [IfSwallowed<C>] extends [never]
  ? R
  : [R] extends [never]
    ? undefined
    : R extends PromiseLike<unknown>
      ? Promise<Awaited<R> | undefined>
      : R | undefined;

export type Truthy<T> = Exclude<T, false | 0 | 0n | "" | null | undefined>;

/** The runtime's `AbortSignal` type, or its core where neither the DOM's nor Node's types are loaded. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer S } }
  ? S
  : { readonly aborted: boolean };
