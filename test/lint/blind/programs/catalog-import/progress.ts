import { setTimeout as sleep } from "node:timers/promises";
import type { Scope } from "../../shared/lifecycle.js";

export async function reportProgress(task: Scope, counter: { done: number }): Promise<never> {
  while (true) {
    await sleep(1000, undefined, { signal: task.signal });
    console.log(`${counter.done} imported`);
  }
}
