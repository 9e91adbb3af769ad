// From the source, and with a clock that the test turns, since tests measure no real time.
import { expect, test } from "vitest";
import { Deadline, limitOf } from "../../../src/node/exit/shutdown/deadline.js";

test("no step is given up before the timeout, each later one has a share, and all end within twice the timeout", () => {
  const deadline = new Deadline(limitOf(0, 1000), 0);
  const givenUp = [];
  let step = { identity: {} };
  let now = 0;
  for (; !deadline.hasPassed(now); now += 10) {
    if (deadline.overdue([step], now).length) [step] = [{ identity: {} }, givenUp.push(now)];
  }
  expect([givenUp.slice(0, 4), now]).toEqual([[1000, 1540, 1760, 1850], 1900]);
});

test("a step that began just before the timeout is not given up for another's slowness", () => {
  const deadline = new Deadline(limitOf(0, 1000), 0);
  const step = { identity: {} };
  deadline.overdue([{ identity: {} }], 900);
  expect([1000, 1490, 1500].map((now) => deadline.overdue([step], now).length)).toEqual([0, 0, 1]);
});
