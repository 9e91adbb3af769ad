import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";

const steps = JSON.parse(
  execFileSync(process.execPath, ["test/limits/count-steps.cjs"], { encoding: "utf8" }),
);

test.each(Object.entries(steps))("ten times as many %s take about ten times the steps", (_, [few, many]) => {
  expect(few).toBeGreaterThan(1000);
  expect(many / few).toBeLessThan(13);
});
