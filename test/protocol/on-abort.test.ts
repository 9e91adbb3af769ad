import { aborted, AsyncResourceStack } from "resource-stack";
import { describe, expect, test } from "vitest";
import { gate, hasSignals, loggedTransaction, settle, thrown } from "../support.js";

describe("other listeners of the caller's signal", () => {
  if (!hasSignals) return;

  test("cannot make an aborted block commit by stopping the event", async () => {
    const [log, controller, work] = [[], new AbortController(), gate()];
    controller.signal.addEventListener("abort", (event) => event.stopImmediatePropagation(), {
      capture: true,
    });
    const body = (stack) => stack.push(loggedTransaction(log, "block")) && work.promise;
    const running = thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
    controller.abort();
    work.open();
    expect([(await running).name, log]).toEqual(["AbortError", ["rollback block"]]);
  });

  if (typeof Event !== "function") return;

  test("cannot abort by dispatching the event, and the real abort still arrives", async () => {
    const controller = new AbortController();
    const { signal } = controller;
    let ended = false;
    const running = AsyncResourceStack.run((stack) => aborted(stack.signal), { signal }).catch(
      () => (ended = true),
    );
    signal.dispatchEvent(new Event("abort"));
    await settle();
    expect(ended).toBe(false);
    controller.abort();
    expect(await running).toBe(true);
  });
});
