// The text of any thrown value. Nothing here throws, since it runs while other errors are on their way out.

/** A message is quoted whole, since it may hold a diff. One longer than this is a dump, and its start will do. */
const MAX_QUOTED = 50_000;
const MAX_CAUSES = 100;

/** What is thrown may be `null`, a proxy, or have getters that throw. */
export function fieldOf(error: unknown, key: string): unknown {
  try {
    return (error as Record<string, unknown>)[key];
  } catch {
    return undefined;
  }
}

function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    return typeof value;
  }
}

function causesOf(error: unknown): unknown[] {
  const causes: unknown[] = [];
  let cause = fieldOf(error, "cause");
  while (cause !== undefined && cause !== error && !causes.includes(cause) && causes.length < MAX_CAUSES) {
    causes.push(cause);
    cause = fieldOf(cause, "cause");
  }
  return causes;
}

function quote(message: unknown): string {
  const text = textOf(message);
  return text.length > MAX_QUOTED ? `${text.slice(0, 200)}...` : text;
}

/** An error's message, and what the messages of its causes add. */
export function messageOf(error: unknown): string {
  let text = quote(fieldOf(error, "message") || error);
  for (const cause of causesOf(error)) {
    const message = quote(fieldOf(cause, "message") ?? "");
    if (!text.includes(message)) text = quote(`${text}: ${message}`);
  }
  return text;
}

function ownTraceOf(error: unknown): string {
  const [stack, code] = [fieldOf(error, "stack"), fieldOf(error, "code")];
  let trace = typeof stack === "string" ? stack : textOf(error);
  // Firefox and Safari leave the message out of a trace, which so starts with a frame.
  if (trace === stack && /^\S*@/.test(trace)) trace = `${textOf(error)}\n${trace}`;
  return code === undefined ? trace : `${trace}\n  code: ${textOf(code)}`;
}

/** An error's trace and code, and those of its causes. */
export function traceOf(error: unknown): string {
  return [error, ...causesOf(error)].map(ownTraceOf).join("\nCaused by: ");
}
