// The stacks from the source, so that the tests of `rescue/` can look into their scopes with no process to end.
import { awaitedSteps } from "../../../src/engine/rescue/steps.js";
import { scopeOf } from "../../../src/engine/stack/entries.js";
import { AsyncResourceStack } from "../../../src/index.js";
import { label, settle } from "../../support.js";

export { scopeOf };

export const hang = () => new Promise(() => {});

/** A stack as `closeOnExit` leaves it. */
export function watchedStack() {
  const stack = new AsyncResourceStack();
  scopeOf(stack).isWatched = true;
  return stack;
}

/** Closes the stack, and lets that go as far as it can. `ending` says how it has ended, once it has. */
export async function startClosing(stack, close = () => stack.close()) {
  const steps = () => awaitedSteps(scopeOf(stack));
  const closing = {
    ending: "pending",
    steps,
    names: () => steps().map((step) => step.name()),
    /** Gives the scopes that are left for a drain. */
    async giveUp({ idle = false } = {}) {
      const error = new Error("gave up");
      const stranded = steps().flatMap((step) => step.giveUp(error, idle) ?? []);
      await settle();
      return stranded;
    },
  };
  close().then(
    () => (closing.ending = "done"),
    (error) => (closing.ending = label(error)),
  );
  await settle();
  return closing;
}
