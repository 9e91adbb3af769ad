/** `"AsyncFunction"`, `"GeneratorFunction"`, `"AsyncGeneratorFunction"` or nothing, in any realm. */
export function kindOf(fn: unknown): string | undefined {
  return (fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
}

export function isAsyncFunction(fn: unknown): boolean {
  return kindOf(fn) === "AsyncFunction";
}
