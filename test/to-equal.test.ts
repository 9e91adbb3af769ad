// On other runtimes a harness stands in for vitest, and every other test there is only as good as its `toEqual`.
import { expect, test } from "vitest";
import { thrown } from "./support.js";

for (const [kind, make] of Object.entries({
  Sets: (n) => new Set([n]),
  Maps: (n) => new Map([["key", n]]),
  Dates: (n) => new Date(n),
})) {
  test(`toEqual tells two ${kind} apart`, async () => {
    expect([make(1)]).toEqual([make(1)]);
    await thrown(() => expect([make(1)]).toEqual([make(2)]));
  });
}
