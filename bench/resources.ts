// What the cases open. Five classes take turns at every call site, so that no engine can inline a single one.
import type { Outcome } from "resource-stack";

/** Every use and every cleanup is counted, and the worker fails unless they match. */
export const count: { opened: number; closed: number } = { opened: 0, closed: 0 };

export interface Manager {
  enter(): unknown;
  exit(outcome?: Outcome): void | Promise<void>;
}

/** Compiles `source` five times: closures from one site would share their code and its type feedback. */
function rotation<T>(source: string): () => T {
  const pool = [0, 1, 2, 3, 4].map((id) => new Function("count", `return ${source} // ${id}`)(count) as T);
  let turn = 0;
  return () => {
    count.opened = (count.opened + 1) | 0;
    turn = turn === 4 ? 0 : turn + 1;
    return pool[turn] as T;
  };
}

const close = "{ count.closed = (count.closed + 1) | 0; }";

export const resource: () => Disposable = rotation(`new (class { [Symbol.dispose]() ${close} })()`);
export const asyncResource: () => AsyncDisposable = rotation(
  `new (class { async [Symbol.asyncDispose]() ${close} })()`,
);
export const cleanup: () => (value?: unknown) => void = rotation(`() => ${close}`);
export const asyncCleanup: () => (value?: unknown) => Promise<void> = rotation(`async () => ${close}`);
export const manager: () => Manager & { exit(): void } = rotation(
  `new (class { enter() { return this; } exit() ${close} })()`,
);
export const asyncManager: () => Manager = rotation(
  `new (class { async enter() { return this; } async exit() ${close} })()`,
);
