import { setTimeout as sleep } from "node:timers/promises";

/** Polls until `look` gives something truthy, and gives that. */
export async function eventually(what, look, ms = 60_000) {
  for (const end = Date.now() + ms; Date.now() < end; await sleep(5)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`waited ${ms} ms for ${what}`);
}
