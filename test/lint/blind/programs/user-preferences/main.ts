import { readFileSync } from "node:fs";
import { ResourceStack, suppress } from "../../shared/resources.js";

export interface Preferences {
  theme: string;
  pageSize: number;
}

export function applySaved(prefs: Preferences, path: string): void {
  using guard = new ResourceStack();
  // A new user has no file yet.
  guard.enterContext(suppress("ENOENT"));
  Object.assign(prefs, JSON.parse(readFileSync(path, "utf8")));
}
