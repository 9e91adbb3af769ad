import assert from "node:assert/strict";
import { test } from "node:test";
import { useRegion } from "./support.js";

const bucketName = () => `assets-${process.env.REGION ?? "local"}`;

test("the bucket follows the region", () => {
  useRegion("eu-west");
  assert.equal(bucketName(), "assets-eu-west");
});

test("the bucket has a default", () => {
  assert.equal(bucketName(), "assets-local");
});
