import assert from "node:assert/strict";
import { test } from "node:test";
import { env } from "resource-stack/node";

const endpoint = () => `storage.${process.env.APP_REGION ?? "us-east"}.example`;

test("uses the configured region", () => {
  const _region = env({ APP_REGION: "eu-west" });
  assert.equal(endpoint(), "storage.eu-west.example");
});

test("falls back to us-east", () => {
  assert.equal(endpoint(), "storage.us-east.example");
});
