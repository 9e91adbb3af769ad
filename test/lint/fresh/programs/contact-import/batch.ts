import { contextManager } from "resource-stack";
import type { LocalDb } from "../../shared/ports.js";

export const batch = contextManager(function* (db: LocalDb) {
  db.exec("BEGIN");
  try {
    yield db;
    db.exec("COMMIT");
  } catch (error) {
    db.exec("ROLLBACK");
    throw error;
  }
});
