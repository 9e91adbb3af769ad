// What is piped into a stream. Ending the stream before those sources have ended would cut their data short.
import { errorMonitor } from "events";
import { isObject } from "../../../polyfill/common/misuse.js";
import { isPipeListener } from "../internals/listener-text.js";
import { hasOutput, prematureClose, type Stream } from "./stream.js";

/** What is known of a source that is yet to end. */
interface Watch {
  failure?: { cause: unknown };
  forget(): void;
}

export class Sources {
  readonly #stream: Stream;
  readonly #onBroken: (error: Error) => void;
  readonly #open: Map<Stream, Watch> = new Map();
  /** A pipe from before the watch does not show its source, but has a listener on the stream until it is undone. */
  readonly #earlier: object[];

  /** `onBroken` hears of a source that closes before its end, which `pipe` tells nobody. */
  constructor(stream: Stream, onBroken: (error: Error) => void) {
    this.#stream = stream;
    this.#onBroken = onBroken;
    this.#earlier = this.#errorListeners.filter(isPipeListener);
    stream.on("pipe", this.#onPipe);
    stream.on("unpipe", this.#onUnpipe);
  }

  get areOpen(): boolean {
    return this.#open.size > 0 || this.#earlier.some((each) => this.#errorListeners.includes(each));
  }

  /** Whether one is a transform whose input has ended, so that its own end is sure to come. */
  get areFinishing(): boolean {
    return [...this.#open].some(
      ([source, { failure }]) => source.writableEnded && hasOutput(source) && !source.destroyed && !failure,
    );
  }

  stopWatching(): void {
    this.#stream.removeListener("pipe", this.#onPipe);
    this.#stream.removeListener("unpipe", this.#onUnpipe);
    for (const watch of this.#open.values()) watch.forget();
  }

  get #errorListeners(): object[] {
    return this.#stream.listeners?.("error") ?? [];
  }

  readonly #onUnpipe = (source: unknown): void => this.#open.get(source as Stream)?.forget();

  readonly #onPipe = (piped: unknown): void => {
    const source = piped as Stream & NodeJS.EventEmitter;
    // A socket that echoes ends only after it has been ended.
    if (!isObject(source) || source === this.#stream || source.readableEnded || this.#open.has(source))
      return;
    const forget = (): void => {
      this.#open.delete(source);
      for (const [type, listener] of listeners) source.removeListener(type, listener);
    };
    const watch: Watch = { forget };
    const onClose = (): void => {
      forget();
      const error = prematureClose("that a source which was piped into the stream closed before its end");
      this.#onBroken(Object.assign(error, watch.failure));
    };
    const listeners: [string | symbol, (value: unknown) => void][] = [
      ["end", forget],
      ["close", onClose],
      // A monitor handles nothing, so the source's error goes where it would have gone.
      [errorMonitor, (cause) => (watch.failure ??= { cause })],
    ];
    this.#open.set(source, watch);
    for (const [type, listener] of listeners) source.on(type, listener);
  };
}
