// Windows does not remove or replace what is open, and a virus scanner or an indexer opens each new file for a moment.

/** The pauses between the tries. */
export const RETRIES_MS: number[] = [10, 20, 50, 100, 200, 400, 800];

/** Whether the error is one that Windows gives for a file that is open. */
export function mayBeHeld(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return process.platform === "win32" && (code === "EPERM" || code === "EBUSY");
}

/** The same error with `advice` after its message. It is made anew, since a crash prints the trace's own copy of that. */
export function withAdvice(error: unknown, advice: string): Error {
  return Object.assign(new Error(`${(error as Error).message}: ${advice}`), error);
}
