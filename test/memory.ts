import { settle } from "./support.js";

export async function heapUsed() {
  await settle();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}
