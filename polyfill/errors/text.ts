// The text of any one thrown value. Making it never throws, since that happens while other errors are on their way out.
import { isObject } from "../common/misuse.js";

/** A message is quoted whole, since it may hold a diff. One longer than this is a dump, and its start will do. */
const MAX_QUOTED = 50_000;

/** What is thrown may be `null`, a proxy, or have getters that throw. */
export function fieldOf(error: unknown, key: string): unknown {
  try {
    return (error as Record<string, unknown>)[key];
  } catch {
    return undefined;
  }
}

/** Whether the object is an ordinary one, and so was not made by the `Error` constructor. */
export function isPlain(error: object): boolean {
  return Object.prototype.toString.call(error) === "[object Object]";
}

function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    return typeof value;
  }
}

/** An error's own message and no more, since servers send messages to their clients. */
export function messageOf(error: unknown): string {
  const message = isObject(error) ? fieldOf(error, "message") : String(error);
  if (!message || typeof message !== "string") return "no message";
  return message.length > MAX_QUOTED ? `${message.slice(0, 200)}...` : message;
}

/** An error's name and message. */
export function titleOf(error: unknown): string {
  const message = fieldOf(error, "message");
  if (!message || typeof message !== "string") return textOf(error);
  return `${textOf(fieldOf(error, "name") ?? "Error")}: ${message}`;
}

/** An error's name, message, trace and code. */
export function traceOf(error: unknown): string {
  const [stack, code] = [fieldOf(error, "stack"), fieldOf(error, "code")];
  const title = titleOf(error);
  let trace = title;
  if (stack && typeof stack === "string") {
    // Only some engines put the title in a trace. The name is not compared, since it is often set after the trace.
    const hasTitle = `${stack}\n`.includes(`${title.slice(Math.max(title.indexOf(": "), 0))}\n`);
    trace = hasTitle ? stack : `${title}\n${stack}`;
  }
  return code === undefined ? trace : `${trace}\n  code: ${textOf(code)}`;
}
