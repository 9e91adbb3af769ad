// A transaction on a pg.Pool. The connection and the transaction are two entries, so the connection goes back
// exactly once, whichever of BEGIN, the work, COMMIT and ROLLBACK fails.
import pg from "pg";
import { asyncTransaction, closing, type AsyncResourceStack } from "resource-stack";

/** Opens a pool that ends with `stack`. `onError` hears of each connection that breaks. */
export function openPool(
  stack: AsyncResourceStack,
  config: pg.PoolConfig,
  onError: (error: Error) => void,
): Promise<pg.Pool> {
  const pool = new pg.Pool(config);
  // Without both listeners a broken connection ends the process. The pool's event only repeats an idle client's.
  pool.on("connect", (client) => client.on("error", onError)).on("error", () => {});
  return stack.enterContext(closing(pool, "end"));
}

/** Runs statements, as a pool does. */
export interface Db {
  query(sql: string, values?: unknown[]): Promise<pg.QueryResult>;
}

/** Begins a transaction on a connection of its own, which commits if `stack` ends in success. */
export async function begin(stack: AsyncResourceStack, pool: pg.Pool): Promise<Db> {
  // One that is still in a transaction is destroyed, or its next user would commit that work.
  const client = stack.adopt(await pool.connect(), (it) => it.release(it.getTransactionStatus() !== "I"));
  await stack.enterContext(
    asyncTransaction({
      begin: () => client.query("BEGIN"),
      async commit() {
        // If the work has caught a statement's error, PostgreSQL answers COMMIT with a rollback, and no error.
        const { command } = await client.query("COMMIT");
        if (command !== "COMMIT") throw new Error("nothing was committed, since a statement had failed");
      },
      rollback: () => client.query("ROLLBACK"),
    }),
  );
  // Work can outlive its block, as the rest of a failed Promise.all does. With the client itself, it would then write
  // into the transaction of the connection's next user.
  let hasEnded = false;
  stack.defer(() => (hasEnded = true));
  return {
    async query(sql, values) {
      if (hasEnded) throw new Error("the transaction has ended: await this statement inside its block");
      return client.query(sql, values);
    },
  };
}
