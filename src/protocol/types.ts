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

/**
 * What async code can enter: any {@link Context}, their async forms, or a promise of one.
 *
 * @example
 * const contexts: AsyncContext[] = [timer(), Promise.resolve(null), new AsyncResourceStack()];
 */
export type AsyncContext =
  | Context
  | AsyncContextManager<unknown>
  | AsyncDisposable
  | PromiseLike<Context | AsyncContextManager<unknown> | AsyncDisposable>;

// The types below must also work where a context or a result is a type parameter. There the compiler leaves a
// conditional type open, and lets it pass as whatever all its branches fit, with each `infer` taken as `unknown`.
// So they infer a method first and its result second, as `Awaited` does. test/types/generics.ts has the cases.

/** The value that entering a context gives in sync code, where nothing is awaited. */
export type SyncValue<C> = C extends { enter: infer Enter; exit(outcome: Outcome): unknown }
  ? Enter extends () => infer T
    ? T
    : C
  : C;

/**
 * The value that entering a context gives.
 *
 * @example
 * const port: ContextValue<ContextManager<number>> = 8080;
 */
export type ContextValue<C> =
  C extends AsyncContextManager<unknown> ? Awaited<SyncValue<C>> : Awaited<SyncValue<Awaited<C>>>;

/** `Yes` if the exit of the context `C` can return `true`, and otherwise `No`. */
export type IfSwallows<C, Yes, No> =
  C extends AsyncContextManager<unknown, void>
    ? No
    : C extends { enter(): unknown; exit(outcome: Outcome): infer R }
      ? true extends Awaited<R>
        ? Yes
        : No
      : C extends PromiseLike<infer Inner>
        ? IfSwallows<Inner, Yes, No>
        : No;

/** What `withContext` returns for a body that returns `R`, if the context may swallow the body's error. */
export type OrUndefined<R> = [R] extends [never]
  ? undefined
  : R extends { then: infer Then }
    ? Then extends (...args: never[]) => unknown
      ? Promise<Awaited<R> | undefined>
      : R | undefined
    : R | undefined;

/**
 * The context `C`, unless a method of it returns a promise: then a sentence, for the first line of the compiler's error.
 * `P` is inferred as that promise's `then`, from the last branch, which is never taken. A conditional type on `C`
 * itself would also refuse every generic `C`.
 */
export type SyncOnly<C, P> = [P] extends [never]
  ? C
  : [P] extends [unknown]
    ? "a sync context, but this is an async manager: use AsyncResourceStack, or the async form of this function"
    : { enter(): { then: P }; exit(outcome: Outcome): { then: P } };

/**
 * Rules out a function that returns a promise, which `=> void` alone lets through, and steps with such a function.
 * `P` is inferred as in {@link SyncOnly}.
 */
export type NotAsync<P> = [P] extends [never]
  ? unknown
  : [P] extends [unknown]
    ? { "this is async, so use the async form of this function or stack": never }
    : | ((...args: never[]) => { then: P })
      | Record<"begin" | "commit" | "rollback", (...args: never[]) => { then: P }>;

/** What is left of a condition's type where it holds. */
export type Truthy<T> = Exclude<T, false | 0 | 0n | "" | null | undefined>;

/** The runtime's `AbortSignal` type, or its core where neither the DOM's nor Node's types are loaded. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer S } }
  ? S
  : { readonly aborted: boolean };
