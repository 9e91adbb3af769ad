// Compiled, never run: every manager and both stacks inside generic functions, as a library uses them.
import {
  asyncContextManager,
  asyncLazy,
  AsyncResourceStack,
  asyncShared,
  asyncTransaction,
  closing,
  conditional,
  contextDecorator,
  contextManager,
  fromCallback,
  lazy,
  nullContext,
  patch,
  ResourceStack,
  shared,
  sharedByKey,
  suppress,
  transaction,
  withAsyncContext,
  withContext,
  type AsyncContext,
  type AsyncContextManager,
  type Context,
  type ContextManager,
  type ContextValue,
} from "resource-stack";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...wrong: Equal<Actual, Expected> extends true ? [] : [never]
) => void;
/** For a type that the compiler cannot reduce yet, but lets pass as `Expected`. */
declare function fits<Expected>(value: Expected): void;

declare const on: boolean;
declare const stack: ResourceStack;
declare const async: AsyncResourceStack;

export function syncManager<T, U, R>(
  make: () => ContextManager<T>,
  plain: () => ContextManager<U, void>,
  body: (value: T | U) => R,
) {
  is<T>()(stack.enterContext(make()));
  is<T | undefined>()(stack.enterContext(on ? make() : undefined));
  is<T | undefined>()(stack.enterIf(on, make));
  is<T | undefined>()(stack.enterIf(on, () => make()));
  is<T | U>()(stack.enterIf(on, make, plain));
  is<T | undefined>()(stack.enterContext(conditional(on, make)));
  is<T | U>()(stack.enterContext(conditional(on, make, plain)));
  is<T>()(stack.enterContext(lazy(make))());
  is<T>()(stack.enterContext(shared(make)));
  is<T>()(withContext(make()));
  is<R>()(withContext(plain(), body));
  is<R>()(withContext(shared(plain), body));
  is<R>()(ResourceStack.run((inner) => body(inner.enterContext(make()))));
  fits<R | undefined>(withContext(make(), body));
  fits<R | undefined>(withContext(suppress(Error), () => body(stack.enterContext(make()))));
  fits<ContextManager<T | undefined>>(conditional(on, make));
  fits<ContextManager<() => T>>(lazy(make));
  fits<ContextManager<U, void>>(shared(plain));
  is<typeof body>()(contextDecorator(make)(body));
  // @ts-expect-error: it may swallow
  fits<R>(withContext(make(), body));
  // @ts-expect-error: the condition may be false
  fits<T>(stack.enterIf(on, make));
}

export function syncDisposable<D extends Disposable, R>(make: () => D, body: (value: D) => R) {
  is<D>()(stack.use(make()));
  fits<D>(stack.enterContext(make()));
  fits<D | undefined>(stack.enterIf(on, make));
  fits<D>(stack.enterIf(on, make, make));
  fits<D | undefined>(stack.enterContext(conditional(on, make)));
  fits<D>(stack.enterContext(lazy(make))());
  fits<D>(stack.enterContext(shared(make)));
  fits<R>(withContext(make(), body));
  fits<R | undefined>(withContext(shared(make), body));
  fits<ContextManager<D, void>>(shared(make));
  fits<ContextManager<D | undefined>>(conditional(on, make));
  is<typeof body>()(contextDecorator(make)(body));
  // @ts-expect-error: the condition may be false
  fits<D>(stack.enterIf(on, make));
}

export function constrained<T, M extends ContextManager<T>, C extends Context, A extends AsyncContext>(
  manager: M,
  context: C,
  any: A,
) {
  fits<T>(stack.enterContext(manager));
  fits<T | undefined>(stack.enterIf(on, () => manager));
  fits<Promise<ContextValue<A>>>(async.enterContext(any));
  fits<Promise<ContextValue<A> | undefined>>(async.enterIf(on, () => any));
  fits<Promise<number | undefined>>(withAsyncContext(any, () => 1));
  fits<number | undefined>(withContext(context, () => 1));
  stack.enterIf(on, () => context);
  stack.enterContext(lazy(() => context));
  // @ts-expect-error: it may swallow
  fits<number>(withContext(manager, () => 1));
}

export function syncValues<T, S extends { close(): void }, O extends object, K extends keyof O, R>(
  value: T,
  socket: S,
  [object, key]: [O, K],
  step: (value: T) => R,
) {
  is<T>()(stack.enterContext(nullContext(value)));
  is<T>()(stack.adopt(value, step));
  is<T>()(stack.complete(value));
  fits<S>(stack.enterContext(closing(socket)));
  fits<S | undefined>(stack.enterIf(on, () => closing(socket)));
  fits<ContextManager<S>>(closing(socket));
  fits<number>(withContext(closing(socket), () => 1));
  is<T>()(stack.enterContext(transaction({ begin: () => value, commit: step, rollback: step })));
  const holding = contextManager(function* <V>(held: V) {
    yield held;
  });
  is<T>()(stack.enterContext(holding(value)));
  stack.use(patch(object, key, object[key]));
  stack.callback(step, value);
  stack.onSuccess(() => step(value));
  stack.onFailure(() => step(value));
}

export async function asyncManager<T, U, K, R>(
  make: () => AsyncContextManager<T>,
  plain: () => AsyncContextManager<U, void>,
  sync: () => ContextManager<T>,
  key: K,
  body: (value: T | U) => Promise<R>,
) {
  fits<T>(await async.enterContext(make()));
  fits<T>(await async.enterContext(sync()));
  fits<Promise<T>>(async.enterContext(make()));
  fits<T | undefined>(await async.enterIf(on, make));
  fits<T | U>(await async.enterIf(on, make, plain));
  fits<[T, U]>(await async.enterAll([make(), plain()]));
  fits<T[]>(await async.enterAll([make, make].map((each) => each())));
  fits<T | undefined>(await async.enterContext(conditional(on, make)));
  fits<T>(await (await async.enterContext(asyncLazy(make)))());
  fits<T>(await async.enterContext(asyncShared(make)));
  fits<T>(await async.enterContext((await async.enterContext(sharedByKey((_: K) => make()))).get(key)));
  fits<AsyncContextManager<T | undefined>>(conditional(on, make));
  fits<AsyncContextManager<U, void>>(asyncShared(plain));
  fits<Promise<R>>(withAsyncContext(plain(), body));
  fits<Promise<R | undefined>>(withAsyncContext(make(), body));
  fits<Promise<R>>(AsyncResourceStack.run(async (inner) => body(await inner.enterContext(make()))));
  is<typeof body>()(contextDecorator(make)(body));
  // @ts-expect-error: it may swallow
  fits<Promise<R>>(withAsyncContext(make(), body));
  // @ts-expect-error: the condition may be false
  fits<T>(await async.enterIf(on, make));
  // @ts-expect-error: an async manager
  stack.enterIf(on, make);
  // @ts-expect-error: an async enter
  stack.enterIf(on, sync, () => ({ enter: async () => key, exit() {} }));
  // @ts-expect-error: an async manager
  stack.enterContext(conditional(on, make));
}

export async function asyncDisposable<D extends AsyncDisposable, R>(
  make: () => D,
  open: () => Promise<D>,
  body: (value: D) => Promise<R>,
) {
  fits<D>(await async.enterContext(make()));
  fits<D>(await async.enterContext(open()));
  fits<Promise<D>>(async.enterContext(open()));
  fits<D | undefined>(await async.enterIf(on, open));
  fits<D[]>(await async.enterAll([open(), make()]));
  fits<D | undefined>(await async.enterContext(conditional(on, open)));
  fits<D>(await (await async.enterContext(asyncLazy(open)))());
  fits<D>(await async.enterContext(asyncShared(open)));
  fits<Promise<R>>(withAsyncContext(open(), body));
  fits<Promise<R | undefined>>(withAsyncContext(asyncShared(open), body));
  is<typeof body>()(contextDecorator(open)(body));
}

export async function asyncValues<T, S extends { close(): Promise<void> }, R>(
  value: T,
  socket: S,
  owner: (work: (value: T) => Promise<void>) => Promise<void>,
  step: (value: T) => Promise<R>,
) {
  fits<S>(await async.enterContext(closing(socket)));
  fits<T>(await async.enterContext(fromCallback(owner)));
  fits<T>(
    await async.enterContext(asyncTransaction({ begin: async () => value, commit: step, rollback: step })),
  );
  const holding = asyncContextManager(async function* <V>(held: V) {
    yield held;
  });
  fits<T>(await async.enterContext(holding(value)));
  fits<R[]>(await async.runEach([value], step));
  fits<R>(await async.spawn(() => step(value)));
  const reader = async.iterate(async function* () {
    yield value;
  });
  for await (const each of reader) fits<T>(each);
  // @ts-expect-error: an async close
  stack.enterContext(closing(socket));
}

export async function hiddenUndefined(open: () => Disposable & { path: string }, maybe?: typeof open) {
  type Dir = ReturnType<typeof open>;
  const steps = { commit(_value: string) {}, rollback() {} };
  // @ts-expect-error: the condition may be false
  const _a: Dir = stack.enterIf(on, open);
  // @ts-expect-error: the condition may be false
  const _b: Dir = await async.enterIf(on, open);
  // @ts-expect-error: the condition may be false
  const _c: ContextManager<Dir> = conditional(on, open);
  // @ts-expect-error: there may be no other factory
  const _d: Dir = stack.enterIf(on, open, maybe);
  // @ts-expect-error: there may be no other factory
  const _e: Dir = await async.enterIf(on, open, maybe);
  // @ts-expect-error: there may be no other factory
  const _f: ContextManager<Dir> = conditional(on, open, maybe);
  // @ts-expect-error: it has no value
  const _g: ContextManager<string> = nullContext();
  is<string | undefined>()(nullContext<string>().value);
  is<Dir | undefined>()(stack.enterIf(on, open, nullContext));
  is<Dir | undefined>()(stack.enterIf(on, open, undefined));
  is<Dir | undefined>()(await async.enterIf(on, open, undefined));
  is<Dir | undefined>()(stack.enterContext(conditional(on, open, undefined)));
  // @ts-expect-error: nothing begins
  const _h: ContextManager<string> = transaction({ commit() {}, rollback() {} });
  // @ts-expect-error: nothing begins
  const _i: AsyncContextManager<string> = asyncTransaction({ commit() {}, rollback() {} });
  // @ts-expect-error: nothing begins
  transaction(steps);
  // @ts-expect-error: nothing begins
  asyncTransaction(steps);
  // @ts-expect-error: it calls back with nothing
  fromCallback<string>((use) => use());
  await async.enterContext(fromCallback((use) => use()));
  await async.enterContext(fromCallback<void>((use) => use()));
}
