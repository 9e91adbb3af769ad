/**
 * How the code inside a context ended. A manager's `exit` receives it. A failure has the thrown value as its `error`.
 * The status is `"unknown"` when nobody said how the code ended, as under `using`, which does not tell a resource
 * whether its scope threw.
 *
 * @example
 * const exit = (outcome: Outcome) => console.log(outcome.status === "failure" ? outcome.error : outcome.status);
 */
export type Outcome =
  | { readonly status: "success" }
  | { readonly status: "failure"; readonly error: unknown }
  | { readonly status: "unknown" };

/**
 * A manager: an object that sets something up in `enter`, and undoes it in `exit`. `T` is the value that `enter`
 * returns.
 *
 * An `exit` that returns exactly `true` swallows a failure, so that the error goes no further. `Swallows` is the
 * return type of `exit`. Write `ContextManager<T, void>` for a manager that never swallows.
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
 * Anything that sync code can enter: a manager, a disposable, an object with a plain `dispose()`, `null` or `undefined`.
 *
 * @example
 * const contexts: Context[] = [suppress("ENOENT"), timer(), null];
 */
export type Context =
  | ContextManager<unknown>
  | Disposable
  // A bare `void` would let a promise pass.
  | {
      dispose(): void | null | boolean | number | string | (object & { then?: undefined });
      [Symbol.asyncDispose]?: undefined;
    }
  | null
  | undefined;

/**
 * Anything that async code can enter: a {@link Context}, an async manager, an async disposable, or a promise of any
 * of those.
 *
 * @example
 * const contexts: AsyncContext[] = [timer(), Promise.resolve(null), new AsyncResourceStack()];
 */
export type AsyncContext =
  | Context
  | AsyncContextManager<unknown>
  | AsyncDisposable
  | { dispose(): unknown }
  | PromiseLike<Context | AsyncContextManager<unknown> | AsyncDisposable | { dispose(): unknown }>;

// The types below must also work where a context or a result is a type parameter. There the compiler leaves a
// conditional type open, and lets it pass as whatever all its branches fit, with each `infer` taken as `unknown`.
// So they infer a method first and its result second, as `Awaited` does. test/types/generics.ts has the cases.

/** The value that you get by entering the context `C` in sync code, where nothing is awaited. */
export type SyncValue<C> = C extends { enter: infer Enter; exit(outcome: Outcome): unknown }
  ? Enter extends () => infer T
    ? T
    : C
  : C;

/**
 * The value that you get by entering the context `C`. For a manager, that is the result of `enter`. For a disposable,
 * it is the disposable itself. Promises are unwrapped.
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

// `P` is inferred as the promise's `then`, from the last branch, which is never taken. A conditional type on `C`
// itself would also refuse every generic `C`.
/**
 * Read this as `C`. It adds the sentences that the compiler shows in its error when sync code is given something async.
 * Leave `P` for the compiler to infer.
 */
export type SyncOnly<C, P> = [P] extends [never]
  ? C | "for a promise or anything async, use AsyncResourceStack or the async form of this function"
  : [P] extends [unknown]
    ? "a sync context, but this is an async manager: use AsyncResourceStack, or the async form of this function"
    : { enter(): { then: P }; exit(outcome: Outcome): { then: P } };

/**
 * Makes it a compile error to pass a function that returns a promise, which `=> void` alone would allow. It also
 * checks the steps of a transaction. Leave `P` for the compiler to infer, as in {@link SyncOnly}.
 */
export type NotAsync<P> = [P] extends [never]
  ? unknown
  : [P] extends [unknown]
    ? { "this is async, so use the async form of this function or stack": never }
    : | ((...args: never[]) => { then: P })
      | Record<"begin" | "commit" | "rollback", (...args: never[]) => { then: P }>;

/** The type `T` without its falsy values: what a condition can be when it holds. */
export type Truthy<T> = Exclude<T, false | 0 | 0n | "" | null | undefined>;

/** The runtime's `AbortSignal` type. If neither the DOM's nor Node's types are loaded, it has only `aborted`. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer S } }
  ? S
  : { readonly aborted: boolean };
