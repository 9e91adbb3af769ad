// How far a stream has got. Few kinds can be asked, so this follows their events.
import { hasInnerFinished, isPinoEnding } from "../internals/stream-packages.js";
import { hasWritableState, isBroken, isUnclosed } from "../internals/stream-state.js";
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
  const hasState = hasWritableState(stream);
  const passesOn = hasOutput(stream);
  let finished = !!stream.writableFinished;
  let passedOn = false;
  let closed = !hasState && !!stream.destroyed;

  const hasFinished = (): boolean =>
    finished || (!hasState && hasInnerFinished(stream)) || hasClosedWell(stream);
  const isDestroyed = (): boolean => !!stream.destroyed && (hasState || !isPinoEnding(stream));
  const isDisconnected = (): boolean => isMessage(stream) && isBroken(stream.socket);

  const listeners = Object.entries({
    // An HTTP message also finishes when its connection breaks under the last write.
    finish: (): boolean => (finished ||= !isDisconnected()),
    end() {
      passedOn = true;
      // A stream of the oldest kind has no "finish".
      if (!hasState && stream.writable === false) finished = true;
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
    isClosing: () => !closed && (!!stream.destroying || (isDestroyed() && isUnclosed(stream))),
    stopFollowing: () => listeners.forEach(([type, listener]) => stream.removeListener(type, listener)),
  };
}
