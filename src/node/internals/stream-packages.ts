// Relies on: fields of pino's destinations and transports, of bunyan's rotating file, of streamx and of minipass.
// Buys: `flushing` knows when one of these is opening or closing, and where it is piped.
// Without it: the exit of such a stream may fail although all was written, or miss an error of its closing.
import { hidden } from "./hidden-symbol.js";

interface Foreign {
  // pino's destination.
  _opening?: boolean;
  _ending?: boolean;
  // pino's transport.
  worker?: unknown;
  ready?: boolean;
  writableErrored?: unknown;
  // bunyan's rotating file.
  stream?: { writableFinished?: boolean };
  // streamx.
  _readableState?: { pipeTo?: object | null };
}

export function isPinoOpening(stream: object): boolean {
  const { worker, ready, _opening } = stream as Foreign;
  return worker ? ready === false : _opening === true;
}

/** pino's destination calls itself destroyed while it is still closing as it was asked to. */
export function isPinoEnding(stream: object): boolean {
  return !!(stream as Foreign)._ending;
}

/** The error of pino's transport. That is emitted a turn after the transport is destroyed, and may follow its "close". */
export function transportErrorOf(stream: object): unknown {
  const { worker, writableErrored } = stream as Foreign;
  return worker && writableErrored;
}

/** Whether it wraps a stream that has finished. bunyan's rotating file emits no "finish" of its own. */
export function hasInnerFinished(stream: object): boolean {
  return !!(stream as Foreign).stream?.writableFinished;
}

/** Where a stream of streamx or of minipass is piped. */
export function foreignPipesOf(stream: object): object[] {
  const streamx = (stream as Foreign)._readableState?.pipeTo;
  if (streamx) return [streamx];
  const minipass = hidden(stream, "pipes");
  return Array.isArray(minipass) ? minipass.flatMap((pipe) => pipe?.dest ?? []) : [];
}
