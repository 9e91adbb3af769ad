// The package as a dependency brings it when that needs another version: installed once more, with state of its own.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { tempDir } from "resource-stack/node";

/** Installs the built package in `folder`. Gives a function that finds the file of an entry there. */
export function installSecondCopy(folder) {
  const manifest = resolve(folder, "package.json");
  mkdirSync(folder, { recursive: true });
  // Inside the checkout, the package's name would otherwise lead to the checkout itself.
  writeFileSync(manifest, "{}");
  for (const name of ["package.json", "dist"])
    cpSync(name, join(folder, "node_modules/resource-stack", name), { recursive: true });
  const require = createRequire(manifest);
  return (entry = "resource-stack") => require.resolve(entry);
}

/** The main entry of a second copy, in this process. */
export function loadSecondCopy() {
  using folder = tempDir();
  return createRequire(import.meta.url)(installSecondCopy(folder.path)());
}

/** An expression for an ES module, which loads the main entry of a second copy in `folder`. */
export function secondCopyIn(folder) {
  const path = JSON.stringify(installSecondCopy(folder)());
  return `(await import("node:module")).createRequire(import.meta.url)(${path})`;
}
