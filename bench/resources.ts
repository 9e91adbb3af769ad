// What the cases open. Seven classes take turns at every call site, so that no engine can inline a single one.

/** Every use and every cleanup is counted, and the worker fails unless they match. */
export const count: { opened: number; closed: number } = { opened: 0, closed: 0 };

const CLASSES = 7;

/** Compiles each value by itself: closures from one site would share their code and its type feedback. */
function rotation<T>(source: string): () => T {
  const pool = Array.from({ length: CLASSES }, (_, id) =>
    new Function("count", `return ${source} // ${id}`)(count),
  );
  const next = `let turn = 0; return () => { count.opened = (count.opened + 1) | 0; return pool[(turn = turn === ${CLASSES - 1} ? 0 : turn + 1)]; }`;
  return new Function("count", "pool", `${next} // ${source}`)(count, pool) as () => T;
}

const close = "{ count.closed = (count.closed + 1) | 0; }";

export const resource: () => Disposable = rotation(`new (class { [Symbol.dispose]() ${close} })()`);
export const asyncResource: () => AsyncDisposable = rotation(
  `new (class { async [Symbol.asyncDispose]() ${close} })()`,
);
export const cleanup: () => () => void = rotation(`() => ${close}`);
export const manager: () => object = rotation(`new (class { enter() { return this; } exit() ${close} })()`);
export const asyncManager: () => object = rotation(
  `new (class { async enter() { return this; } async exit() ${close} })()`,
);

/** As `open(path)` is. */
export async function promised(): Promise<AsyncDisposable> {
  return asyncResource();
}

/** As a function that takes a signal does, at the least. */
export function heed(signal: AbortSignal): void {
  if (signal.aborted) throw new Error("the signal was aborted too soon");
}

// Made once, since capturing a stack trace would dwarf what is measured.
const bodyError = new Error("the body failed");

export function fail(): never {
  throw bodyError;
}

export function caught(error: unknown): void {
  if (error !== bodyError) throw error;
}
