// Lets the folders that use the packages of extras/ import them by name. A package.json in each would do that too, but
// the name "resource-stack" would then no longer lead from there to this checkout.
import { rmSync, symlinkSync } from "node:fs";
import { resolve } from "node:path";

for (const folder of ["bench", "examples", "test"]) {
  rmSync(`${folder}/node_modules`, { recursive: true, force: true });
  // On Windows, only a junction needs no special rights.
  symlinkSync(resolve("extras/node_modules"), `${folder}/node_modules`, "junction");
}
