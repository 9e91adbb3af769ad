import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { workspace } from "./workspace.js";

const init = () => writeFileSync("project.json", "{}");

test("init writes a project file", () => {
  using ws = workspace();
  init();
  assert.ok(existsSync(`${ws.root}/project.json`));
});
