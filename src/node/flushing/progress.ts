// How far a stream has got. Few kinds can be asked, so this follows their events.
import { hasClosedWell, isMessage, wasCancelled } from "./message.js";
import { hasOutput, isSpent, type Stream } from "./stream.js";

export interface Progress {
  /** All that was written has gone where it should. */
  isWhole(): boolean;
  /** It takes no more, whether or not it is whole. */
  isGone(): boolean;
  /** It has yet to let go of what it holds, which may fail. */
  isClosing(): boolean;
  stopFollowing(): void;
}

export function follow(stream: Stream): Progress {
  const state = stream._writableState;
  const passesOn = hasOutput(stream);
  let finished = !!stream.writableFinished;
  let passedOn = false;
  let closed = !state && !!stream.destroyed;

  const hasFinished = (): boolean =>
    finished || (!state && !!stream.stream?.writableFinished) || hasClosedWell(stream);
  // pino's destination calls itself destroyed while it is still closing as it was asked to.
  const isDestroyed = (): boolean => !!stream.destroyed && (!!state || !stream._ending);
  const isDisconnected = (): boolean => isMessage(stream) && !!stream.socket?.destroyed;

  const listeners = Object.entries({
    // An HTTP message also finishes when its connection breaks under the last write.
    finish: (): boolean => (finished ||= !isDisconnected()),
    end() {
      passedOn = true;
      // A stream of the oldest kind has no "finish".
      if (!state && stream.writable === false) finished = true;
    },
    close: (): boolean => (closed = true),
  });
  for (const [type, listener] of listeners) {
    // First, since a server takes a response's socket away at "finish".
    if (isMessage(stream) && stream.prependListener) stream.prependListener(type, listener);
    else stream.on(type, listener);
  }

  return {
    isWhole: () => hasFinished() && !wasCancelled(stream) && (!passesOn || passedOn || isSpent(stream)),
    isGone: () => closed || isDestroyed() || isDisconnected() || wasCancelled(stream),
    isClosing: () => !closed && (!!stream.destroying || (isDestroyed() && state?.closed === false)),
    stopFollowing: () => listeners.forEach(([type, listener]) => stream.removeListener(type, listener)),
  };
}
