// Relies on: the two callbacks that Node's `console` passes to `write`, which drop every error.
// Buys: an error that a redirect's target throws under `console.log` comes out of the disposal.
// Without it: `console` drops that error, as it does those of any stream.

export function isFromConsole(callback: unknown): boolean {
  const own = console as { _stdoutErrorHandler?: unknown; _stderrErrorHandler?: unknown };
  return !!callback && (callback === own._stdoutErrorHandler || callback === own._stderrErrorHandler);
}
