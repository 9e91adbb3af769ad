import { Stream } from "stream";
import { StringDecoder } from "string_decoder";
import { describe, misuse } from "../../polyfill/misuse.js";
import { patch } from "../managers/patch.js";

/** A function or a stream that takes text. */
type Target = ((text: string) => unknown) | { write(text: string): unknown };

type Done = (error?: Error | null) => void;

function redirect(name: string, stream: NodeJS.WriteStream, target: Target): Disposable {
  if (typeof target !== "function" && typeof target?.write !== "function") {
    throw misuse(name, describe(target), "pass a function or a writable stream");
  }
  const previous = stream.write;
  const decoder = new StringDecoder();
  let busy = false;
  return patch(stream, "write", (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    // What the target itself prints goes where it went before, so a target can also pass the text on.
    if (busy) return Reflect.apply(previous, stream, [chunk, ...rest]);
    const encoding = typeof rest[0] === "string" ? (rest[0] as BufferEncoding) : undefined;
    const done = rest.find((each): each is Done => typeof each === "function");
    const bytes = typeof chunk === "string" ? Buffer.from(chunk, encoding) : Buffer.from(chunk);
    busy = true;
    try {
      // Node's streams get the bytes as they are, so binary output survives.
      if (target instanceof Stream) (target as unknown as NodeJS.WritableStream).write(bytes);
      else if (typeof target === "function") target(decoder.write(bytes));
      else target.write(decoder.write(bytes));
    } finally {
      busy = false;
    }
    if (done) process.nextTick(done);
    // The redirected stream would never emit "drain", so a writer must not wait for it.
    return true;
  });
}

/**
 * Sends all that the process writes through `process.stdout`, `console.log` included, to a function or a stream.
 *
 * @example
 * let text = "";
 * using _ = redirectStdout((chunk) => (text += chunk));
 */
export function redirectStdout(target: Target): Disposable {
  return redirect("redirectStdout", process.stdout, target);
}

/**
 * {@link redirectStdout} for `process.stderr` and `console.error`.
 *
 * @example
 * using _ = redirectStderr(process.stdout);
 */
export function redirectStderr(target: Target): Disposable {
  return redirect("redirectStderr", process.stderr, target);
}
