import { describe, misuse } from "../../polyfill/common/misuse.js";

/** Refuses any option but the `known` ones, since a mistyped option would silently switch a safeguard off. */
export function checkOptions(where: string, options: object | undefined, known: readonly string[]): void {
  if (options === undefined) return;
  if (typeof options !== "object" || options === null)
    throw misuse(where, `${describe(options)} as its options`, `pass { ${known.join(", ")} }`);
  for (const key of Object.keys(options)) {
    if (!known.includes(key))
      throw misuse(where, `the unknown option "${key}"`, `pass { ${known.join(", ")} }`);
  }
}

/** Checks an option that is a time. A timer takes less than 2 ** 31. `Infinity` passes, and means that none is set. */
export function checkMilliseconds(where: string, name: string, value: unknown): void {
  if (
    value === undefined ||
    (typeof value === "number" && value >= 0 && (value < 2 ** 31 || value === Infinity))
  )
    return;
  throw misuse(
    where,
    `${typeof value === "number" ? value : describe(value)} as its ${name}`,
    "pass milliseconds, from 0 to under 2 ** 31",
  );
}
