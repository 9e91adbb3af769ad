import { setTimeout as delay } from "node:timers/promises";
import { AsyncResourceStack, suppress, withAsyncContext } from "resource-stack";
import { tooSlow } from "./errors.js";

async function askCarrier(zip: string, signal: AbortSignal): Promise<number[]> {
  return await delay(400, [zip.length * 100], { signal });
}

export async function quotes(zip: string): Promise<number[]> {
  const found = await withAsyncContext(suppress(tooSlow, "ECONNRESET"), () =>
    AsyncResourceStack.run((call) => askCarrier(zip, call.signal), { timeout: 250 }),
  );
  return found ?? [];
}
