import { Stream, Transform, type Writable } from "stream";
import { StringDecoder } from "string_decoder";
import { isThenable } from "../../../polyfill/common/misuse.js";
import { nextTick } from "../common/clock.js";

/** A function or a stream that takes text. */
export type RedirectTarget = ((text: string) => unknown) | { write(text: string): unknown };

export type Done = (error?: unknown) => void;

/** One way to write to every kind of target. */
export interface Sink {
  /** Unless it throws, it calls `done` once and later, with the target's error if there is one. */
  write(bytes: Buffer, done: Done | undefined): void;
  flush(): void;
}

/** Node's streams get the bytes as they are, so binary output survives. */
function streamSink(stream: Writable): Sink {
  return {
    write(bytes, done) {
      if (!done) return void stream.write(bytes);
      let called = false;
      const once: Done = (error) => {
        if (called) return;
        called = true;
        done(error);
      };
      // Old-style streams and mocks take no callback.
      const callsBack = stream.write.length >= 3;
      if (callsBack) Reflect.apply(stream.write, stream, [bytes, undefined, once]);
      else stream.write(bytes);
      // A full `PassThrough` holds its callbacks until it is read, which may be after the block.
      if (!callsBack || (stream instanceof Transform && !stream.readableFlowing)) nextTick(once);
    },
    flush() {},
  };
}

function textSink(send: (text: string) => unknown): Sink {
  const decoder = new StringDecoder();
  return {
    write(bytes, done) {
      const result = send(decoder.write(bytes));
      if (!done) return;
      if (!isThenable(result)) return nextTick(done);
      // Through `nextTick`, so that a callback that throws is not taken for a rejection.
      result.then(
        () => nextTick(done),
        (error) => nextTick(done, error),
      );
    },
    flush() {
      const rest = decoder.end();
      if (rest) send(rest);
    },
  };
}

export function sinkFor(target: RedirectTarget): Sink {
  if (target instanceof Stream) return streamSink(target as Writable);
  return textSink(typeof target === "function" ? target : (text) => target.write(text));
}
