// What the application listens for it means to handle. Our listeners are marked, so that they do not count as that.

/** Registered, so that no version of this package takes another for the application. */
const ours: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.closeOnExit");

export function markOurs<F extends object>(listener: F): F {
  return Object.assign(listener, { [ours]: true });
}

export function isOurs(listener: object): boolean {
  return ours in listener;
}
