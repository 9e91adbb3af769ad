/** Calls `action` with a property replaced, to stand for a runtime that has another value there. */
export function replacing(target, key, value, action) {
  const original = Object.getOwnPropertyDescriptor(target, key);
  Object.defineProperty(target, key, { value, configurable: true, writable: true });
  try {
    return action();
  } finally {
    if (original) Object.defineProperty(target, key, original);
    else delete target[key];
  }
}
