// From the source, since no entry exports these.
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { partsOf } from "../../src/protocol/prune.js";

class Several extends AggregateError {
  name = "Several";
}

test.each([
  ["of another realm", runInNewContext("new AggregateError([1, 2])")],
  ["of a subclass with a name of its own", new Several([1, 2])],
])("an AggregateError %s has parts", (_, error) => {
  expect([...partsOf(error)]).toEqual([1, 2]);
});

test.each([
  ["a validation error with a list of errors", Object.assign(new Error(), { errors: [1, 2] })],
  ["an AggregateError whose list is gone", Object.assign(new AggregateError([]), { errors: "none" })],
])("%s has none", (_, error) => {
  expect(partsOf(error)).toEqual([]);
});
