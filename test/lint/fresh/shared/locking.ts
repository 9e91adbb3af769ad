import type { Locks } from "./ports.js";
import { resource } from "./scope.js";

export const holding = resource(async function* (locks: Locks, key: string) {
  const lease = await locks.acquire(key);
  try {
    yield lease;
  } finally {
    await lease.release();
  }
});
