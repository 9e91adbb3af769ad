// A pool for each tenant, which opens at the tenant's first request and closes when it is idle.
import { asyncContextManager, AsyncResourceStack, sharedByKey } from "resource-stack";
import type { Log } from "../common/log.js";
import { databaseUrl, deadline, poolLimits } from "../common/settings.js";
import { begin, openPool, type Db } from "../postgres/pool.js";

/** Gives a connection to the tenant's schema, inside a transaction that commits if `stack` ends in success. */
export type Begin = (stack: AsyncResourceStack, tenant: string) => Promise<Db>;

export const TENANTS: string[] = ["acme", "globex", "initech"];

export const schemaOf = (tenant: string): string => `
  CREATE SCHEMA IF NOT EXISTS ${tenant};
  CREATE TABLE IF NOT EXISTS ${tenant}.notes (id text PRIMARY KEY, text text NOT NULL)`;

const tenantPool = asyncContextManager(async function* (tenant: string, log: Log) {
  // This also keeps a client's words out of the SQL.
  if (!TENANTS.includes(tenant)) throw Object.assign(new Error("no such tenant"), { statusCode: 404 });
  await using stack = new AsyncResourceStack();
  await log("pool opened", { tenant });
  stack.callback(log, "pool closed", { tenant });
  const config = { connectionString: databaseUrl, options: `-c search_path=${tenant}`, ...poolLimits };
  const pool = await openPool(stack, config, ({ message }) => log("lost", { message }));
  await pool.query(schemaOf(tenant));
  yield pool;
});

export async function openTenants(app: AsyncResourceStack, log: Log): Promise<Begin> {
  const pools = await app.enterContext(
    sharedByKey((tenant: string) => tenantPool(tenant, log), { idle: deadline / 2 }),
  );
  return async (stack, tenant) => begin(stack, await stack.enterContext(pools.get(tenant)));
}
