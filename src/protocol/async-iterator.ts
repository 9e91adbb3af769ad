// Where an async iterable keeps its method. Hermes has no `Symbol.asyncIterator`, and a shim may add one at any time.

/** The keys that compiled code uses where the symbol is missing: that of Babel and SWC, and that of esbuild. */
const STAND_INS: readonly PropertyKey[] = [
  "@@asyncIterator",
  /* @__PURE__ */ Symbol.for("Symbol.asyncIterator"),
];

/** The key under which `value` has its method, if it is async iterable. It may have been made before a shim came. */
export function asyncIteratorKeyOf(value: object): PropertyKey | undefined {
  if (Symbol.asyncIterator && Symbol.asyncIterator in value) return Symbol.asyncIterator;
  return STAND_INS.find((key) => key in value);
}

/** Lets `for await` and `yield*` read `iterator`, however they were compiled. */
export function asAsyncIterable<T extends object>(iterator: T): T {
  const methods = iterator as Record<PropertyKey, unknown>;
  const self = (): T => iterator;
  if (Symbol.asyncIterator) methods[Symbol.asyncIterator] = self;
  else for (const key of STAND_INS) methods[key] = self;
  return iterator;
}
