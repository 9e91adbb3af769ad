import { Transform } from "stream";
import { describe, misuse } from "../../../polyfill/common/misuse.js";
import { beneath, type Layer } from "../../managers/patch/override.js";
import { replaceValue } from "../../managers/patch/replace-property.js";
import { checkOptions } from "../../protocol/options.js";
import { singleUse } from "../../protocol/single-use.js";
import { isFromConsole } from "../internals/console-callbacks.js";
import { isTestReport } from "../internals/test-runner.js";
import { type Done, type RedirectTarget, sinkFor } from "./target.js";

export interface RedirectOptions {
  /** Also sends the output to where it went before the redirect. The default is `false`. */
  readonly tee?: boolean | undefined;
}

/** Tells whether the code that is running was called through `run`. */
class Region {
  #depth = 0;

  get active(): boolean {
    return this.#depth > 0;
  }

  run<R>(body: () => R): R {
    this.#depth++;
    try {
      return body();
    } finally {
      this.#depth--;
    }
  }
}

/** A test report is on its way down through the redirects. Only the newest can see who wrote it. */
const reporting: Region = /* @__PURE__ */ new Region();

/** Copies, since the writer may use its memory again before a slow target has read it. */
function bytesOf(chunk: string | ArrayBufferView, encoding: unknown): Buffer {
  if (ArrayBuffer.isView(chunk))
    return Buffer.from(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength));
  return Buffer.from(chunk, typeof encoding === "string" ? (encoding as BufferEncoding) : undefined);
}

/** Gives a callback that calls `done`, with the first error, once it has been called `count` times. */
function after(count: number, done: Done): Done {
  let first: unknown;
  return (error) => {
    first ??= error;
    if (--count === 0) done(first ?? null);
  };
}

/** Makes what a `Transform` puts out later, having buffered it, count as printed by the target. */
function watchOutput(target: Transform, inTarget: Region): Layer {
  const layer: Layer = replaceValue(target, "emit", (...args: unknown[]): unknown => {
    const emit = (): unknown => Reflect.apply(beneath(layer, target, "emit", target) as never, target, args);
    return args[0] === "data" ? inTarget.run(emit) : emit();
  });
  return layer;
}

function redirect(
  name: string,
  stream: NodeJS.WriteStream,
  target: RedirectTarget,
  options: RedirectOptions | undefined,
): Disposable {
  if (typeof target !== "function" && typeof target?.write !== "function") {
    throw misuse(name, describe(target), "pass a function or a writable stream");
  }
  checkOptions(name, options, ["tee"]);
  const { tee = false } = options ?? {};
  if (typeof tee !== "boolean") throw misuse(name, `${describe(tee)} as its tee`, "pass true or false");

  const sink = sinkFor(target);
  const inTarget = new Region();
  const handedOver = new WeakSet<object>();
  const dropped: unknown[] = [];
  let ended = false;

  const passOn = (...args: unknown[]): boolean =>
    Reflect.apply(beneath(layer, stream, "write", stream) as never, stream, args);

  // Three parameters, as a real stream has: another redirect may have this stream as its target.
  function write(chunk: string | ArrayBufferView, encoding?: unknown, callback?: unknown): boolean {
    const args = [chunk, encoding, callback].slice(0, arguments.length);
    // What the target itself prints goes where it went before, so a target can also pass the text on.
    if (ended || reporting.active || inTarget.active || handedOver.has(chunk as object))
      return passOn(...args);
    if (args.length === 1 && isTestReport(chunk, write)) return reporting.run(() => passOn(chunk));

    const bytes = bytesOf(chunk, encoding);
    const given = [encoding, callback].find((each): each is Done => typeof each === "function");
    // Kept from the console, an async target's rejection stays an unhandled one.
    const fromConsole = isFromConsole(given);
    const done = given && !fromConsole ? after(tee ? 2 : 1, given) : undefined;
    return inTarget.run(() => {
      // Without `tee` the stream would never emit "drain", so a writer must not wait for it.
      const hasRoom =
        !tee ||
        passOn(typeof chunk === "string" && typeof encoding !== "string" ? chunk : bytes, done ?? given);
      handedOver.add(bytes);
      try {
        sink.write(bytes, done);
      } catch (error) {
        if (fromConsole && dropped.length === 0) dropped.push(error);
        throw error;
      }
      return hasRoom;
    });
  }

  const layer = replaceValue(stream, "write", write);
  const watch = target instanceof Transform ? watchOutput(target, inTarget) : undefined;
  return singleUse(name, {}, () => {
    ended = true;
    watch?.end();
    layer.end();
    if (dropped.length) throw dropped[0];
    sink.flush();
  });
}

/**
 * Sends what the process writes to `process.stdout`, including the output of `console.log`, to `target` instead. The
 * target is a function, a stream, or any object with a `write` method. The redirect starts at once, and ends when you
 * dispose the result.
 *
 * @example
 * let text = "";
 * using _ = redirectStdout((chunk) => (text += chunk));
 */
export function redirectStdout(target: RedirectTarget, options?: RedirectOptions): Disposable {
  return redirect("redirectStdout", process.stdout, target, options);
}

/**
 * Sends what the process writes to `process.stderr`, including the output of `console.error`, to `target` instead. In
 * every other way it is like {@link redirectStdout}.
 *
 * @example
 * using _ = redirectStderr(process.stdout);
 */
export function redirectStderr(target: RedirectTarget, options?: RedirectOptions): Disposable {
  return redirect("redirectStderr", process.stderr, target, options);
}
