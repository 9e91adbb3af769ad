import { closing, sharedByKey, type AsyncResourceStack } from "resource-stack";
import type { Logger, Pool } from "../../shared/ports.js";

export async function tenantRouter(app: AsyncResourceStack, connect: (tenant: string) => Pool, log: Logger) {
  const pools = await app.enterContext(
    sharedByKey((tenant: string) => closing(connect(tenant), "end"), {
      idle: 60_000,
      onError: (error, tenant) => log.error(`closing the pool of ${tenant}`, error),
    }),
  );
  return (tenant: string, sql: string) =>
    app.run(async (call) => {
      const pool = await call.enterContext(pools.get(tenant));
      return pool.query(sql);
    });
}
