import assert from "node:assert/strict";
import { test } from "node:test";
import { withContext } from "resource-stack";
import { env, redirectStdout } from "resource-stack/node";
import { trackLeaks } from "resource-stack/testing";

const banner = () => console.log(`deployer ${process.env.RELEASE ?? "dev"}`);

test("prints the release", () => {
  using _leaks = trackLeaks();
  using _release = env({ RELEASE: "2.4.0" });
  let printed = "";
  withContext(redirectStdout((text: string) => void (printed += text)), banner);
  assert.equal(printed, "deployer 2.4.0\n");
});
