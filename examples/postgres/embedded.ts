// A PostgreSQL in this process's memory, so that the examples run with no server installed.
import { PGlite } from "@electric-sql/pglite";
import { PGLiteSocketServer } from "@electric-sql/pglite-socket";
import type pg from "pg";
import { closing, type AsyncResourceStack } from "resource-stack";

/** Starts a database that ends with `stack`, and gives the settings for a pool on it. */
export async function embeddedDatabase(stack: AsyncResourceStack): Promise<pg.PoolConfig> {
  const db = await stack.enterContext(closing(await PGlite.create()));
  const server = await stack.enterContext(closing(new PGLiteSocketServer({ db, port: 0 }), "stop"));
  await server.start();
  // PGlite has one session.
  return { connectionString: `postgres://postgres@${server.getServerConn()}/postgres`, max: 1 };
}
