// A listener for "unhandledRejection" turns off what Node would do about one, so we do that in its place.
import { inspect } from "util";
import { isObject } from "../../../../polyfill/common/misuse.js";
import { isOurs } from "../../common/own-listeners.js";

/** Whether `--unhandled-rejections` has chosen something other than the default, which is then left to Node. */
export function hasRejectionPolicy(): boolean {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const modes = flags.match(/(?<=--unhandled[-_]rejections[= ]"?)[\w-]+/g);
  return !!modes && modes.pop() !== "throw";
}

function asError(reason: unknown): unknown {
  if (isObject(reason) && "stack" in reason) return reason;
  const error = new Error(`A promise was rejected with ${inspect(reason)}, and nothing handled that`);
  return Object.assign(error, { name: "UnhandledPromiseRejection", code: "ERR_UNHANDLED_REJECTION" });
}

/** Tells the application's listeners of an uncaught error, as Node does when nothing listens for the rejection. */
export function raiseRejection(events: NodeJS.EventEmitter, reason: unknown): void {
  const error = asError(reason);
  for (const event of ["uncaughtExceptionMonitor", "uncaughtException"]) {
    for (const listener of events.rawListeners(event))
      if (!isOurs(listener)) listener.call(events, error, "unhandledRejection");
  }
}
