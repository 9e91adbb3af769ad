import { describe, isThenable, misuse } from "../../polyfill/common/misuse.js";
import { type Layer, override } from "../managers/patch/override.js";
import { noteTimeZone } from "../managers/patch/time-zone.js";
import { ignoresCase } from "../managers/patch/variable-case.js";
import { singleUse } from "../protocol/single-use.js";
import { isCopy } from "./internals/process-env.js";

type Variables = Record<string, string | undefined>;

function get(variables: Variables, name: string): string | undefined {
  return Object.prototype.hasOwnProperty.call(variables, name) ? variables[name] : undefined;
}

function set(variables: Variables, name: string, value: string | undefined): void {
  if (value === undefined) delete variables[name];
  else variables[name] = value;
}

/** Changes one variable on the object that `process.env` is now, which test set-ups often replace. */
function change(name: string, value: string | undefined): Layer {
  const owner = process.env;
  const caseless = ignoresCase(owner);
  const key = caseless ? name.toUpperCase() : name;
  const spelling = (caseless && Object.keys(owner).find((each) => each.toUpperCase() === key)) || name;
  const before = get(owner, spelling);
  const restoreZone = caseless ? noteTimeZone(spelling) : undefined;
  set(owner, spelling, value);
  return override(owner, key, () => {
    const now = process.env;
    // A copy that was made meanwhile took the change with it.
    if (now !== owner && isCopy(now) && get(now, spelling) === get(owner, spelling))
      set(now, spelling, before);
    restoreZone?.();
    // Windows keeps the spelling of a variable that exists.
    if (caseless) delete owner[spelling];
    set(owner, spelling, before);
  });
}

/**
 * Sets environment variables for the whole process at once, and returns a disposable that restores them. A value of
 * `undefined` unsets its variable.
 *
 * @example
 * using _ = env({ TZ: "UTC", DEBUG: undefined });
 */
export function env(variables: Readonly<Record<string, string | undefined>>): Disposable {
  if (
    typeof variables !== "object" ||
    variables === null ||
    Symbol.iterator in variables ||
    isThenable(variables)
  ) {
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
  const layers: Layer[] = [];
  const restore = (): void => layers.reverse().forEach((layer) => layer.end());
  try {
    for (const [name, value] of changes) layers.push(change(name, value));
  } catch (error) {
    restore();
    throw error;
  }
  return singleUse("env", {}, restore);
}
