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
