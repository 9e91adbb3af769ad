import type { Readable, Writable } from "node:stream";
import { whenLoaded } from "../internals/module-loading.js";
import { isNodeBefore } from "../internals/runtime.js";
import { errorOf, isUnfinished } from "../internals/stream-state.js";
import { fill } from "./fill.js";

type Stream = (Readable | Writable) & { pending?: boolean };

function nodeError(name: string, code: string, message: string): Error {
  return Object.assign(new Error(message), { name, code });
}

/** Before Node 18, `finished` tells of an early close only to those who were listening at the time. */
function prematureClose(stream: Stream): Error | undefined {
  if (isUnfinished(stream)) return nodeError("Error", "ERR_STREAM_PREMATURE_CLOSE", "Premature close");
}

export function fillStreams(): void {
  whenLoaded("stream", ({ Readable, Writable, finished }) => {
    /** Destroys the stream and waits for its end. Gives its first error, unless that is the abort made here. */
    async function abort(stream: Stream, isDone: boolean): Promise<Error | undefined> {
      const { destroyed, pending } = stream;
      const reason =
        destroyed || isDone ? undefined : nodeError("AbortError", "ABORT_ERR", "The operation was aborted");
      if (!destroyed) stream.destroy(reason);
      const heard = await new Promise<Error | null | void>((resolve) => {
        finished(stream, resolve);
        // There, a file stream that failed to open never closes.
        if (isNodeBefore(15) && destroyed && pending) resolve();
      });
      // It was still opening, and that failed.
      if (pending && reason && heard && heard !== reason) return heard;
      const first = (errorOf(stream) as Error | undefined) ?? reason ?? heard;
      if (first) return first === reason ? undefined : first;
      return isNodeBefore(18) && destroyed ? prematureClose(stream) : undefined;
    }

    fill(Readable.prototype, "asyncDispose", async function () {
      const error = await abort(this, this.readableEnded);
      if (error) throw error;
    });
    fill(Writable.prototype, "asyncDispose", async function () {
      const error = await abort(this, this.writableFinished);
      if (error && error.name !== "AbortError") throw error;
    });
  });
}
