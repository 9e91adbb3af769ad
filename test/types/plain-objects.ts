// Compiled, never run: objects with a plain dispose(), and closing() as a disposable.
import * as lib from "resource-stack";
import { DisposableStack } from "resource-stack/ponyfill";

declare function fits<Expected>(value: Expected): void;
declare const stack: lib.ResourceStack;
declare const async: lib.AsyncResourceStack;

interface Listener {
  readonly id: number;
  dispose(): void;
}
declare const listen: () => Listener;
declare const slow: { id: number; dispose(): Promise<void> };

export async function plainDispose<D extends Listener>(generic: D) {
  fits<Listener>(stack.enterContext(listen()));
  fits<D>(stack.enterContext(generic));
  fits<Listener | undefined>(stack.enterIf(true, listen));
  fits<Listener | undefined>(stack.enterContext(lib.conditional(true, listen)));
  fits<Listener>(stack.enterContext(lib.lazy(listen))());
  fits<number>(lib.withContext(listen(), ({ id }) => id));
  fits<() => number>(lib.contextDecorator(listen)(() => 1));
  fits<lib.Context[]>([listen(), { dispose: () => true }, { dispose: () => stack }]);
  fits<[Listener, typeof slow, Listener]>(await async.enterAll([listen(), slow, Promise.resolve(listen())]));
  fits<typeof slow | undefined>(await async.enterContext(lib.conditional(true, () => slow)));
  fits<number>(await lib.withAsyncContext(slow, ({ id }) => id));
  // The dispose symbol comes first, whatever else the object has.
  stack.enterContext({ ...slow, [Symbol.dispose]() {}, then() {} });
  // @ts-expect-error: use() takes only what the standard does
  stack.use(listen());
}

export async function closingAsDisposable<S extends { close(): void }, A extends { close(): Promise<void> }>(
  sync: S,
  later: A,
) {
  using held = lib.closing(sync);
  fits<S>(held.value);
  fits<S>(stack.use(lib.closing(sync)).value);
  fits<number>(new DisposableStack().use(lib.closing({ id: 1, end: () => JSON.parse("1") }, "end")).value.id);
  await using awaited = lib.closing(later);
  fits<A>(awaited.value);
  fits<A>(async.use(lib.closing(later)).value);
  fits<lib.Closing<S, () => void>>({ enter: () => sync, exit() {} });
  // @ts-expect-error: it must be awaited
  using _ = lib.closing(slow, "dispose");
  // @ts-expect-error: it must be awaited
  stack.use(lib.closing({ async close() {} }));
}
