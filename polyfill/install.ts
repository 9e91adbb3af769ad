import * as async from "./async-disposable-stack.js";
import * as sync from "./disposable-stack.js";
import * as errors from "./suppressed-error.js";
import { define } from "./common/define.js";
import { asyncDispose, dispose } from "./symbols.js";

// Other names, since inside `declare global` the bundled declarations would take ours for the global ones.
type OurDisposableStack = sync.DisposableStack;
type OurAsyncDisposableStack = async.AsyncDisposableStack;
type OurSuppressedError = errors.SuppressedError;

// Each interface only extends ours, so that it merges with the one in TypeScript's `esnext.disposable`.
/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars */
declare global {
  interface DisposableStack extends OurDisposableStack {}
  interface DisposableStackConstructor extends sync.DisposableStackClass {}
  var DisposableStack: DisposableStackConstructor;
  interface AsyncDisposableStack extends OurAsyncDisposableStack {}
  interface AsyncDisposableStackConstructor extends async.AsyncDisposableStackClass {}
  var AsyncDisposableStack: AsyncDisposableStackConstructor;
  interface SuppressedError extends OurSuppressedError {}
  interface SuppressedErrorConstructor extends errors.SuppressedErrorClass {}
  var SuppressedError: SuppressedErrorConstructor;
  interface IteratorObject<T, TReturn, TNext> extends Disposable {}
  interface AsyncIteratorObject<T, TReturn, TNext> extends AsyncDisposable {}
  // Before TypeScript 5.6, generators do not extend those two.
  interface Generator<T, TReturn, TNext> extends Disposable {}
  interface AsyncGenerator<T, TReturn, TNext> extends AsyncDisposable {}
}
/* eslint-enable */

function fill(target: object, key: PropertyKey, value: unknown): void {
  if (!(target as Record<PropertyKey, unknown>)[key]) define(target, key, value);
}

/** `heir` is a prototype that inherits from that of all iterators, or of all async iterators. */
function fillIterator(heir: object | undefined, key: symbol, methods: object): void {
  if (heir) fill(Object.getPrototypeOf(heir), key, Object.values(methods)[0]);
}

/** False for a class that refuses a sync disposable, awaits its result, or runs the next cleanup at once. */
function isSound(Stack: async.AsyncDisposableStackClass): boolean {
  let sound = true;
  try {
    const stack = new Stack();
    stack.defer(() => void (sound = false));
    stack.use({
      [Symbol.dispose]: () => ({
        get then(): boolean {
          return (sound = false);
        },
      }),
    });
    void stack.disposeAsync();
    return sound;
  } catch {
    return false;
  }
}

if (!Symbol.dispose) Reflect.defineProperty(Symbol, "dispose", { value: dispose });
if (!Symbol.asyncDispose) Reflect.defineProperty(Symbol, "asyncDispose", { value: asyncDispose });

fill(globalThis, "SuppressedError", errors.SuppressedError);
fill(globalThis, "DisposableStack", sync.DisposableStack);
if (!isSound(globalThis.AsyncDisposableStack)) {
  define(globalThis, "AsyncDisposableStack", async.AsyncDisposableStack);
}

// Method syntax gives each function the specified name, and makes it no constructor.
fillIterator(Object.getPrototypeOf([].keys()), Symbol.dispose, {
  "[Symbol.dispose]"(this: Iterator<unknown>): void {
    this.return?.();
  },
});
// Only syntax leads to this one. Lowered by a compiler, the function is a plain one, and leads nowhere.
fillIterator(Object.getPrototypeOf(async function* () {}).prototype, Symbol.asyncDispose, {
  async "[Symbol.asyncDispose]"(this: AsyncIterator<unknown>): Promise<void> {
    const close = this.return;
    if (close != null) await Reflect.apply(close, this, []);
  },
});
