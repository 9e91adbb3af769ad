// What only Node itself can tell, and not the runtimes that imitate it.

export interface Handle {
  fd?: number;
  isRaw?: boolean;
  _handle?: { setBlocking?(on: boolean): void };
}

export function isNode(): boolean {
  return !("Deno" in globalThis || "Bun" in globalThis);
}

/** The sockets, pipes and terminals that are open, oldest first. Nothing public lists them. */
export function openHandles(): Handle[] {
  return (process as { _getActiveHandles?(): Handle[] })._getActiveHandles?.() ?? [];
}
