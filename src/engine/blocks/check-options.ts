// Which options a block may have.
import { describe, misuse } from "../../../polyfill/common/misuse.js";
import { checkSignal } from "../../protocol/on-abort.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import type { TaskOptions } from "./options.js";
import { needAbortController } from "./signal.js";

function checkBoolean(where: string, name: string, value: unknown): void {
  if (value !== undefined && typeof value !== "boolean")
    throw misuse(where, `${describe(value)} as its ${name}`, "pass a boolean");
}

export const BLOCK_OPTIONS: readonly string[] = ["signal", "timeout", "name"];

export function checkBlockOptions(
  where: string,
  options: TaskOptions,
  known: readonly string[] = BLOCK_OPTIONS,
): void {
  checkOptions(where, options, known);
  const { signal, timeout, name, background, asEntry } = options;
  checkMilliseconds(where, "timeout", timeout);
  if (name !== undefined && typeof name !== "string")
    throw misuse(where, `${describe(name)} as its name`, "pass a string");
  checkBoolean(where, "background", background);
  checkBoolean(where, "asEntry", asEntry);
  if (background && asEntry)
    throw misuse(where, "both background and asEntry", "pass the one that says when it stops");
  if (signal || background || asEntry || timeout !== undefined)
    needAbortController(`${where}() with an option`);
  if (signal !== undefined) checkSignal(where, signal);
}
