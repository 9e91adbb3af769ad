import { describe, misuse } from "../../polyfill/misuse.js";

/** Refuses anything but `{ [known]: ... }`, since a mistyped option would silently switch a safeguard off. */
export function checkOptions(where: string, options: object | undefined, known: string): void {
  if (options === undefined) return;
  if (typeof options !== "object" || options === null) {
    throw misuse(where, `${describe(options)} as its options`, `pass { ${known} }`);
  }
  const unknown = Object.keys(options).find((key) => key !== known);
  if (unknown !== undefined) throw misuse(where, `the unknown option "${unknown}"`, `pass { ${known} }`);
}
