import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { contextManager, withContext } from "resource-stack";

const pidLock = contextManager(function* (path: string) {
  writeFileSync(path, String(process.pid), { flag: "wx" });
  yield path;
  rmSync(path);
});

export function upgrade(file: string): void {
  withContext(pidLock(`${file}.lock`), () => {
    const doc = JSON.parse(readFileSync(file, "utf8"));
    writeFileSync(file, JSON.stringify({ ...doc, version: 2 }));
  });
}
