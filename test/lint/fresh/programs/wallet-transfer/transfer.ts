import { AsyncResourceStack } from "../../shared/lifecycle.js";
import type { Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export async function transfer(pool: Pool, from: string, to: string, cents: number): Promise<void> {
  await using uow = new AsyncResourceStack();
  const tx = await unitOfWork(uow, pool);
  await tx.query("UPDATE wallets SET cents = cents - $1 WHERE id = $2", [cents, from]);
  uow.complete();
  const credited = await tx.query("UPDATE wallets SET cents = cents + $1 WHERE id = $2 RETURNING id", [cents, to]);
  if (credited.length === 0) throw new Error(`no wallet ${to}`);
}
