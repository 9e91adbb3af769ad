// Where an async iterable keeps its method. Hermes has no `Symbol.asyncIterator`, and a shim may add one at any time.

/** The keys that compiled code uses where the symbol is missing: that of Babel and SWC, and that of esbuild. */
const STAND_INS: readonly PropertyKey[] = [
  "@@asyncIterator",
  /* @__PURE__ */ Symbol.for("Symbol.asyncIterator"),
];

/** The method that gives the async iterator of `value`, if it has one. It may have been made before a shim came. */
export function asyncIteratorOf(value: object): unknown {
  const methods = value as Record<PropertyKey, unknown>;
  const standard = Symbol.asyncIterator && methods[Symbol.asyncIterator];
  if (standard) return standard;
  // `in`, since a proxy may make up a method for any name, or throw at one that it does not know.
  const key = STAND_INS.find((each) => each in value);
  return key && methods[key];
}

/** Lets `for await` and `yield*` read `iterator`, however they were compiled. */
export function asAsyncIterable<T extends object>(iterator: T): T {
  const methods = iterator as Record<PropertyKey, unknown>;
  const self = (): T => iterator;
  if (Symbol.asyncIterator) methods[Symbol.asyncIterator] = self;
  else for (const key of STAND_INS) methods[key] = self;
  return iterator;
}
