import { ResourceStack } from "resource-stack";
import type { LocalDb } from "../../shared/ports.js";
import { batch } from "./batch.js";

export function importContacts(db: LocalDb, lines: string[]): number {
  using guard = new ResourceStack();
  guard.enterContext(batch(db));
  for (const line of lines) {
    const { name, email } = JSON.parse(line) as { name: string; email: string };
    db.exec("INSERT INTO contacts VALUES (?, ?)", name, email);
  }
  return guard.complete(lines.length);
}
