import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { contextManager, ResourceStack, withContext } from "resource-stack";

const exclusive = contextManager(function* (path: string) {
  using held = new ResourceStack();
  writeFileSync(path, String(process.pid), { flag: "wx" });
  held.callback(rmSync, path);
  yield path;
});

export function bump(file: string, version: string): void {
  withContext(exclusive(`${file}.lock`), () => {
    writeFileSync(file, `## ${version}\n\n${readFileSync(file, "utf8")}`);
  });
}
