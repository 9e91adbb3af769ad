import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "node:test";
import type { ResourceStack } from "../../shared/resources.js";
import { useLocale } from "./support.js";

const bundleName = () => `messages.${process.env.APP_LOCALE ?? "en"}.json`;

describe("message bundles", () => {
  let restore: ResourceStack;
  beforeEach(() => {
    restore = useLocale("sv");
  });
  afterEach(() => restore.dispose());

  it("follow the locale", () => {
    assert.equal(bundleName(), "messages.sv.json");
  });
});
