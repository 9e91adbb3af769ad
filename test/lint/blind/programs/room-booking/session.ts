import type { Pool } from "../../shared/db.js";
import { asyncContextManager, AsyncResourceStack } from "../../shared/resources.js";
import { beginWork } from "../../shared/sql.js";

const options = { transactional: true };

export const dbSession = asyncContextManager(async function* (pool: Pool) {
  await using parts = new AsyncResourceStack();
  yield await beginWork(parts, pool);
  parts.complete();
}, options);
