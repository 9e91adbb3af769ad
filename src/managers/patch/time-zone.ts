/**
 * On Windows, Node changes the time zone when `TZ` is set, but not when it is deleted. Call this before a change of
 * the real environment there. It gives what to call just before that change is taken back.
 */
export function noteTimeZone(name: string): (() => void) | undefined {
  const variables = process.env;
  if (name !== "TZ" || "TZ" in variables || typeof Intl === "undefined") return;
  const { timeZone } = new Intl.DateTimeFormat().resolvedOptions();
  return () => void (variables.TZ = timeZone);
}
