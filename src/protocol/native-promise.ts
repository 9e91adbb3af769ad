/** The class of an async function's promises. The global one may be Bluebird's or zone.js's, now or later. */
export const NativePromise: PromiseConstructor = /* @__PURE__ */ (() =>
  (async () => {})().constructor as PromiseConstructor)();

/** What an async function around `action` would give, without its second promise. */
export function attempt<T>(action: () => T): Promise<Awaited<T>> {
  try {
    return NativePromise.resolve(action());
  } catch (error) {
    return NativePromise.reject(error);
  }
}

/** Holds code that a shutdown has given up where it is. Its `errors` have nobody to tell, so they go unhandled. */
export function never(errors: unknown[] = []): Promise<never> {
  for (const error of errors) void NativePromise.reject(error);
  return new NativePromise(() => {});
}

/**
 * The two arguments of `then`. In an array, since V8 makes a function that is assigned to a property in its old space,
 * where it keeps a whole stack alive (benchmark: "block" on Node 26).
 */
export type Handlers = [onValue: (value: unknown) => unknown, onError: (error: unknown) => unknown];
