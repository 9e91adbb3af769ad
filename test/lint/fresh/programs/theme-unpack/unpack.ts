import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ResourceStack } from "resource-stack";
import { tempDir } from "resource-stack/node";

export function unpackTheme(archive: string): string {
  using cleanup = new ResourceStack();
  const staging = cleanup.use(tempDir("theme-"));
  execFileSync("tar", ["-xzf", archive, "-C", staging.path]);
  return join(staging.path, "theme");
}
