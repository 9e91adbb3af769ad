// Installs the packed package outside the checkout, where every compatibility test runs.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export default function setup(project) {
  if (!existsSync("test/toolbox/node_modules"))
    throw new Error("The runtimes are missing: run `npm run toolbox` first");
  const consumer = mkdtempSync(join(tmpdir(), "resource-stack-"));
  execFileSync("npm", ["pack", "--silent", "--pack-destination", consumer]);
  const [tarball] = readdirSync(consumer);
  writeFileSync(join(consumer, "package.json"), '{ "private": true }');
  execFileSync("npm", ["install", "--silent", `./${tarball}`], { cwd: consumer });
  project.provide("consumer", consumer);
  return () => rmSync(consumer, { recursive: true, maxRetries: 5 });
}
