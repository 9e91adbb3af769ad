import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import { ResourceStack } from "resource-stack";
import { env, redirectStdout } from "resource-stack/node";

function sandbox(t: TestContext): ResourceStack {
  const undo = new ResourceStack();
  t.after(() => undo.dispose());
  return undo;
}

test("the banner names the stage", (t) => {
  const box = sandbox(t);
  const printed: string[] = [];
  box.use(env({ STAGE: "qa" }));
  box.use(redirectStdout((text) => printed.push(text)));
  console.log(`running in ${process.env.STAGE}`);
  assert.deepEqual(printed, ["running in qa\n"]);
});
