/** `"AsyncFunction"`, `"GeneratorFunction"`, `"AsyncGeneratorFunction"` or nothing, in any realm. */
export function kindOf(fn: unknown): string | undefined {
  return (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
}

export function isAsyncFunction(fn: unknown): boolean {
  return kindOf(fn) === "AsyncFunction";
}
/** Keeps a method of ours recognisable as async where a compiler has lowered it to a plain function. */
export function markAsync<F extends object>(method: F): F {
  return Object.defineProperty(method, Symbol.toStringTag, { value: "AsyncFunction" });
}

/** Whether `value` runs its code only when it is read: a generator, even a compiled one, or an iterator helper. */
export function isGenerator(value: unknown): boolean {
  const iterator = value as Partial<Generator> | undefined;
  try {
    return typeof iterator?.next === "function" && (!!iterator.throw || kindOf(value) === "Iterator Helper");
  } catch {
    // A strict mock, which throws at a key that it does not know.
    return false;
  }
}
