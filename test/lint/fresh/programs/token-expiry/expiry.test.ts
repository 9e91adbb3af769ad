import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "node:test";
import { env, patch, ResourceStack } from "../../shared/lifecycle.js";

const expiresAt = () => Date.now() + Number(process.env.TOKEN_TTL) * 1000;

describe("expiresAt", () => {
  let undo: ResourceStack;

  beforeEach(() => {
    undo = new ResourceStack();
    undo.use(patch(Date, "now", () => 5000));
    undo.use(env({ TOKEN_TTL: "60" }));
  });
  afterEach(() => undo.dispose());

  it("adds the lifetime to the clock", () => {
    assert.equal(expiresAt(), 65_000);
  });
});
