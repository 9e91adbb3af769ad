/**
 * Whether `object` is an environment in which `Path` and `PATH` are one variable. That is so on Windows, but not
 * in a worker thread or in a copy that was assigned to `process.env`, so the object itself is asked.
 */
export function ignoresCase(object: object): boolean {
  if (typeof process === "undefined" || process.platform !== "win32" || object !== process.env) return false;
  const variables = process.env;
  variables.resource_stack_probe = "1";
  const found = variables.RESOURCE_STACK_PROBE === "1";
  delete variables.resource_stack_probe;
  return found;
}
