// Compiled, never run: here against the build, and in test/compat with other TypeScript versions and settings.
import {
  aborted,
  asyncContextManager,
  asyncLazy,
  AsyncResourceStack,
  asyncShared,
  asyncTransaction,
  closing,
  conditional,
  contextDecorator,
  contextManager,
  lazy,
  nullContext,
  patch,
  ResourceStack,
  shared,
  suppress,
  timer,
  transaction,
  withAsyncContext,
  withContext,
  type AsyncContext,
  type Context,
  type ContextManager,
  type Outcome,
} from "resource-stack";
import { chdir, closeOnExit, env, redirectStdout, runMain, tempDir } from "resource-stack/node";
import * as ponyfill from "resource-stack/ponyfill";
import { trackLeaks } from "resource-stack/testing";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...wrong: Equal<Actual, Expected> extends true ? [] : [never]
) => void;

class File {
  name = "";
  [ponyfill.dispose]() {}
}
class Socket {
  port = 0;
  async [Symbol.asyncDispose]() {}
}
declare const path: string | undefined;
declare function open(path: string): File;
declare function connect(path: string): Promise<Socket>;
const counter = { enter: () => 1, exit() {} };
const swallower = { enter: () => 1, exit: (outcome: Outcome) => outcome.status === "failure" };
const slow = { enter: async () => "text", async exit() {} };
const opened = contextManager(function* (name: string) {
  is<Outcome>()(yield name.length);
});
const listening = asyncContextManager(async function* (port: number) {
  yield [port];
});

export function sync() {
  using stack = new ResourceStack();
  is<number>()(stack.enterContext(counter));
  is<File>()(stack.enterContext(open("a")));
  is<File | null>()(stack.enterContext(path ? open(path) : null));
  is<number | File>()(stack.enterContext(path ? counter : open("a")));
  is<number>()(stack.enterContext(opened("a")));
  is<ResourceStack>()(stack.enterContext(new ResourceStack()));
  is<File | undefined>()(stack.enterIf(path, open));
  is<File | number>()(
    stack.enterIf(
      path,
      (name) => open(name),
      () => counter,
    ),
  );
  is<File | undefined>()(stack.enterContext(conditional(path, open)));
  is<undefined>()(stack.enterContext(nullContext()));
  is<string>()(stack.enterContext(nullContext(String(1))));
  is<Map<string, File>>()(stack.enterContext(closing(new Map<string, File>(), "clear")));
  is<() => File>()(stack.enterContext(lazy(() => open("a"))));
  is<number>()(stack.enterContext(shared(() => counter)));
  is<File>()(
    stack.enterContext(transaction({ begin: () => open("a"), commit: (file) => file.name, rollback() {} })),
  );
  is<File>()(stack.callback(open, "a")("b"));
  is<typeof swallower>()(stack.push(swallower));
  stack.push((outcome) => is<Outcome>()(outcome));
  stack.onFailure((outcome) => is<Outcome>()(outcome));
  is<boolean>()(stack.signal.aborted);
  stack satisfies ponyfill.DisposableStack;
  // Untyped values, as JavaScript libraries give them, pass.
  stack.enterContext(JSON.parse(""));
  stack.callback(JSON.parse, "");
  stack.enterContext({ enter: () => JSON.parse(""), exit() {} });
  withContext(transaction({ commit: () => JSON.parse(""), rollback() {} }));

  is<string>()(withContext(counter, String));
  is<number>()(withContext(counter));
  is<string | undefined>()(withContext(swallower, String));
  is<string | undefined>()(
    withContext(
      suppress(
        Error,
        "ENOENT",
        (error) => error === 1,
        (error: Error) => !error.message,
      ),
      String,
    ),
  );
  is<string | undefined>()(
    withContext(
      conditional(path, () => swallower),
      String,
    ),
  );
  is<string>()(withContext(opened("a"), String));
  is<string>()(withContext(conditional(path, open), String));
  is<Promise<number>>()(withContext(counter, async (count) => count));
  is<Promise<number | undefined>>()(withContext(swallower, async (count) => count));
  is<ResourceStack>()(ResourceStack.run((inner) => inner.popAll()));
  is<Promise<string>>()(ResourceStack.run(async () => String(1)));
}

export async function async() {
  await using stack = new AsyncResourceStack();
  is<Promise<string>>()(stack.enterContext(slow));
  is<Socket>()(await stack.enterContext(connect("a")));
  is<number>()(await stack.enterContext(Promise.resolve(counter)));
  is<number[]>()(await stack.enterContext(listening(1)));
  is<Socket | undefined>()(await stack.enterIf(path, connect));
  is<Socket | undefined>()(await stack.enterContext(conditional(path, connect)));
  is<[Socket, number, null]>()(await stack.enterAll([connect("a"), counter, null]));
  is<Socket[]>()(await stack.enterAll(["a"].map(connect)));
  is<() => Promise<Socket>>()(await stack.enterContext(asyncLazy(() => connect("a"))));
  is<string>()(await stack.enterContext(asyncShared(() => slow)));
  is<Socket>()(
    await stack.enterContext(
      asyncTransaction({ begin: () => connect("a"), commit: (socket) => socket.port, rollback() {} }),
    ),
  );
  is<Promise<number>>()(withAsyncContext(slow, async (text) => text.length));
  is<Promise<number | undefined>>()(withAsyncContext(Promise.resolve(swallower), (count) => count));
  is<Promise<string>>()(AsyncResourceStack.run(async () => String(1)));
  is<Promise<number>>()(
    stack.run(async (block) => (await block.enterContext(slow)).length, { signal: stack.signal }),
  );
  is<Promise<void>>()(stack.spawn((task) => aborted(task.signal), { background: true, timeout: undefined }));
  is<Promise<string>>()(runMain(async () => String(1), { signals: ["SIGINT"], timeout: 1 }));
  is<Socket>()(stack.complete(await connect("a")));
  // @ts-expect-error: only a task can be in the background
  await stack.run(() => {}, { background: true });
  stack satisfies ponyfill.AsyncDisposableStack;
  using _ = closeOnExit(stack, { timeout: 1 });
}

export function generic<T, D extends Disposable, A extends AsyncContext>(
  manager: ContextManager<T, void>,
  disposable: D,
  context: Context,
  any: A,
) {
  const stack = new ResourceStack();
  const values: T[] = [
    stack.enterContext(manager),
    ResourceStack.run(() => withContext(manager)),
    withContext(manager, (value) => value),
  ];
  return [
    values,
    stack.enterContext(disposable),
    stack.enterContext(context),
    new AsyncResourceStack().enterContext(any),
  ];
}

const timed = contextDecorator(() => timer());
const connected = contextDecorator(() => connect("a"));
const locked = contextDecorator(function (this: { lock: File }) {
  return this.lock;
});
export class Decorated {
  lock = open("a");
  @timed
  @locked
  sum(a: number) {
    return a;
  }
  @connected
  async *rows() {}
}
is<typeof open>()(timed(open));
is<typeof connect>()(connected(connect));

export function helpers() {
  using scratch = tempDir(undefined, { dir: "." });
  using _a = chdir(scratch.path),
    _b = env({ A: undefined }),
    _c = redirectStdout((text) => text.length),
    _d = trackLeaks();
  using value = nullContext(1);
  is<number>()(value.value);
}

export function mustNotCompile(stack: ResourceStack) {
  // @ts-expect-error: a manager is not disposable
  using _suppress = suppress(Error);
  // @ts-expect-error: nor is a generator manager
  using _opened = opened("a");
  // @ts-expect-error: an async stack needs `await using`
  using _async = new AsyncResourceStack();
  // @ts-expect-error: use() does not enter
  stack.use(counter);
  // @ts-expect-error: a promise
  stack.enterContext(Promise.resolve(open("a")));
  // @ts-expect-error: an async disposable
  stack.enterContext(new Socket());
  // @ts-expect-error: an async manager
  stack.enterContext(slow);
  // @ts-expect-error: an async enter
  stack.enterContext({ enter: async () => 1, exit() {} });
  // @ts-expect-error: an async exit
  stack.enterContext({ enter: () => 1, async exit() {} });
  // @ts-expect-error: an async generator manager
  withContext(listening(1));
  // @ts-expect-error: an async factory
  stack.enterIf(path, connect);
  // @ts-expect-error: an async factory
  stack.enterContext(conditional(path, connect));
  // @ts-expect-error: an async close
  stack.enterContext(closing({ async close() {} }));
  // @ts-expect-error: no such method
  closing({ end() {} });
  // @ts-expect-error: not a context
  stack.enterContext({ close() {} });
  // @ts-expect-error: an async callback
  stack.callback(connect, "a");
  // @ts-expect-error: the wrong argument
  stack.callback(open, 1);
  // @ts-expect-error: an enter that may be async
  stack.enterContext({ enter: () => path ?? Promise.resolve(""), exit() {} });
  // @ts-expect-error: the value is a number
  const _text: string = withContext(counter);
  // @ts-expect-error: the error is swallowed
  const _swallowed: string = withContext(suppress(Error), () => {
    throw new Error();
  });
  // @ts-expect-error: an async exit function
  stack.push(async () => {});
  // @ts-expect-error: an async listener
  stack.onSuccess(async () => {});
  // @ts-expect-error: an async commit
  transaction({ async commit() {}, rollback() {} });
  // @ts-expect-error: an async factory
  lazy(() => connect("a"));
  // @ts-expect-error: an async context around a sync function
  connected(open);
  // @ts-expect-error: the wrong type for the property
  patch({ size: 1 }, "size", "large");
  // @ts-expect-error: only async stacks have it
  stack.child({ parallel: true });
}
