import { ResourceStack } from "resource-stack";
import type { LocalDb } from "../../shared/ports.js";
import { savepoint } from "./savepoint.js";

export function renameTag(db: LocalDb, from: string, to: string): void {
  using guard = new ResourceStack();
  guard.enterContext(savepoint(db));
  db.exec("UPDATE tags SET name = ? WHERE name = ?", to, from);
  db.exec("UPDATE note_tags SET tag = ? WHERE tag = ?", to, from);
  guard.complete();
}
