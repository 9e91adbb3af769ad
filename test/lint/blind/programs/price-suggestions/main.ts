import { setTimeout as delay } from "node:timers/promises";
import { AsyncResourceStack, suppress, withAsyncContext } from "resource-stack";

async function askModel(sku: string, signal: AbortSignal): Promise<number[]> {
  return await delay(400, [sku.length * 100], { signal });
}

export async function suggestions(sku: string): Promise<number[]> {
  const found = await withAsyncContext(suppress("TimeoutError"), () =>
    AsyncResourceStack.run((call) => askModel(sku, call.signal), { timeout: 250 }),
  );
  return found ?? [];
}
