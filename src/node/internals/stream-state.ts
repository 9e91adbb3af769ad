// Relies on: `_readableState` and `_writableState`, as Node and readable-stream keep them. Node 14 has no public
// `closed` or `errored`, and no version tells where a stream is piped.
// Buys: `flushing` waits for a stream's opening and closing, finds an error from before its call, and follows pipes.
// It and `disconnectSignal` know that the last write of a response has failed.
// Without it: a stream is known by its events alone, as those of other packages are.

interface State {
  closed?: boolean;
  constructed?: boolean;
  ended?: boolean;
  errored?: unknown;
  length?: number;
  pipes?: unknown;
}

interface Stateful {
  _readableState?: State;
  _writableState?: State;
  _transform?: unknown;
  autoClose?: boolean;
}

/** Whether it is built on Node's `Writable` or a copy of that, and so emits "finish" and "close" in good order. */
export function hasWritableState(stream: object): boolean {
  return !!(stream as Stateful)._writableState;
}

export function isConstructing(stream: object): boolean {
  return (stream as Stateful)._writableState?.constructed === false;
}

export function isUnclosed(stream: object): boolean {
  return (stream as Stateful)._writableState?.closed === false;
}

/** Whether it is a file stream that was made with `autoClose: false`. */
export function keepsDescriptor(stream: object): boolean {
  return (stream as Stateful).autoClose === false;
}

/** The error that it was destroyed with, whether or not that has been emitted. */
export function errorOf(stream: object): unknown {
  const { _writableState, _readableState } = stream as Stateful;
  // readable-stream 3 notes only that there was one.
  return [_writableState?.errored, _readableState?.errored].find((each) => each && each !== true);
}

/** Whether a socket carries no more. A write that fails tells its callback first, and destroys the socket after that. */
export function isBroken(socket: { destroyed?: boolean } | null | undefined): boolean {
  return !!socket && (!!socket.destroyed || !!(socket as Stateful)._writableState?.errored);
}

/** Where it is piped. Older versions keep a lone destination with no array around it. */
export function pipesOf(stream: object): object[] {
  return [(stream as Stateful)._readableState?.pipes ?? []].flat();
}

/** Whether a stream that has finished holds no output and will make none. A transform may, until it has ended. */
export function hasRunDry(stream: object): boolean {
  const { _readableState: state, _transform } = stream as Stateful;
  return state?.length === 0 && (!!state.ended || !_transform);
}

/** Whether either side has yet to be ended, or still holds data. */
export function isUnfinished(stream: object): boolean {
  const { _readableState, _writableState } = stream as Stateful;
  return [_readableState, _writableState].some((state) => state && (!state.ended || !!state.length));
}
