import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ResourceStack, env, tempDir } from "../../shared/resources.js";

export function prepareSandbox(manifestPath: string): ResourceStack {
  using setup = new ResourceStack();
  const home = setup.use(tempDir("plugin-"));
  setup.use(env({ PLUGIN_HOME: home.path }));
  const sandbox = setup.popAll();
  const manifest = JSON.parse(readFileSync(manifestPath, "utf8"));
  if (typeof manifest.name !== "string") throw new Error("the manifest has no name");
  writeFileSync(join(home.path, "name"), manifest.name);
  return sandbox;
}
