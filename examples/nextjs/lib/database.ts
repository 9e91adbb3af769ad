// Notes on Next.js. docs/frameworks.md explains this example, and says how to run it.
import { Kysely, PostgresDialect, type Transaction } from "kysely";
import { after } from "next/server";
import pg from "pg";
import { AsyncResourceStack, fromCallback } from "resource-stack";

type Tables = { notes: { id: string; text: string } };

// Next runs this module again at each hot reload, and once for each bundle. Only globalThis outlives that.
const kept = globalThis as { appStack?: AsyncResourceStack; appPool?: pg.Pool };

export const app: AsyncResourceStack = (kept.appStack ??= new AsyncResourceStack());

function openPool(): pg.Pool {
  const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, statement_timeout: 20_000 });
  // Without both listeners a broken connection ends the process.
  pool.on("connect", (client) => client.on("error", console.error)).on("error", () => {});
  return app.adopt(pool, () => pool.end());
}

const kysely = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: (kept.appPool ??= openPool()) }) });

/** Gives a transaction, which commits if `block` ends in success. */
export function begin(block: AsyncResourceStack): Promise<Transaction<Tables>> {
  // At a shutdown Next waits for its clients. This makes it wait for the block too, even if the client has gone.
  after(new Promise<void>((resolve) => block.defer(resolve)));
  return block.enterContext(fromCallback<Transaction<Tables>>((use) => kysely.transaction().execute(use)));
}
