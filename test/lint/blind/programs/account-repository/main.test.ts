import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Pool } from "../../shared/db.js";
import { beginWork, Lifetime } from "../../shared/kit.js";

const pool = new Pool("test");
after(() => pool.end());

test("an inserted account can be found", async () => {
  await using fixture = new Lifetime();
  const db = await beginWork(fixture, pool);
  await db.query("INSERT INTO accounts (id) VALUES (1)");
  assert.equal((await db.query("SELECT * FROM accounts WHERE id = 1")).length, 1);
});
