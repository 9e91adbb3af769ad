import type { Connection, Pool } from "../../shared/db.js";
import { res } from "../../shared/kit.js";
import { handler } from "./handler.js";

export const activateCard = (pool: Pool) =>
  handler(async (request, code: string) => {
    const tx = await request.enterContext(res.fromCallback<Connection>((use) => pool.transaction(use)));
    await tx.query("UPDATE cards SET active = true WHERE code = $1", [code]);
    await tx.query("INSERT INTO card_events (code) VALUES ($1)", [code]);
    return { status: 204 };
  });
