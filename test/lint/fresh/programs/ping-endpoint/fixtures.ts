import type { TestContext } from "node:test";
import { Teardown } from "../../shared/runtime/index.js";

export function fixtures(t: TestContext): Teardown {
  const teardown = new Teardown();
  t.after(() => teardown.disposeAsync());
  return teardown;
}
