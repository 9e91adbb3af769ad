import { existsSync } from "node:fs";
import { resolve } from "node:path";

/** A package, or a file of one, from the install of extras/ or else from that of the root. */
export function installed(path) {
  const isExtra = existsSync(resolve("extras/node_modules", /^(@[^/]+\/)?[^/]+/.exec(path)[0]));
  return resolve(isExtra ? "extras/node_modules" : "node_modules", path);
}
