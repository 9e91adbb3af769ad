/** The class of an async function's promises. The global one may be Bluebird's or zone.js's, now or later. */
export const NativePromise: PromiseConstructor = /* @__PURE__ */ (() =>
  (async () => {})().constructor as PromiseConstructor)();
