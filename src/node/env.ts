import { describe, misuse } from "../../polyfill/misuse.js";
import { dispose } from "../../polyfill/symbols.js";
import { override } from "../managers/override.js";
import { disposable } from "../protocol/disposable.js";

function set(name: string, value: string | undefined): void {
  if (value === undefined) delete process.env[name];
  else process.env[name] = value;
}

/**
 * Sets environment variables for the whole process, and restores them on disposal. `undefined` unsets one.
 *
 * @example
 * using _ = env({ TZ: "UTC", DEBUG: undefined });
 */
export function env(variables: Readonly<Record<string, string | undefined>>): Disposable {
  if (typeof variables !== "object" || variables === null || Symbol.iterator in variables) {
    throw misuse("env", describe(variables), 'pass a plain object, such as { TZ: "UTC" }');
  }
  const changes = Object.entries(variables);
  // All are checked first, so that a refused call changes nothing. Node would drop or cut these silently.
  for (const [name, value] of changes) {
    if (!/^[^=\0]+$/.test(name))
      throw misuse("env", `the name ${JSON.stringify(name)}`, 'use one with no "=" or NUL');
    if (value !== undefined && (typeof value !== "string" || value.includes("\0"))) {
      throw misuse(
        "env",
        `${describe(value)} for ${name}`,
        "pass a string with no NUL, or undefined to unset it",
      );
    }
  }
  const overrides = changes.map(([name, value]) => {
    const before = Object.prototype.hasOwnProperty.call(process.env, name) ? process.env[name] : undefined;
    set(name, value);
    return override(process.env, name, () => set(name, before));
  });
  return disposable({}, () => overrides.reverse().forEach((each) => each[dispose]()));
}
