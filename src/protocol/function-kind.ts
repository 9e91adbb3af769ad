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
