// The settings of every service here. docs/service.md explains them.
import { tmpdir } from "node:os";
import { join } from "node:path";

const { env } = process;

export const databaseUrl: string | undefined = env.DATABASE_URL;
export const dataDir: string = env.DATA_DIR ?? join(tmpdir(), "service");
export const port: number = Number(env.PORT ?? 8080);
/** For each request or job, in milliseconds. */
export const deadline: number = Number(env.DEADLINE_MS ?? 2000);

/** pg takes no signal, so a pool needs the deadline too. */
export const poolLimits = { statement_timeout: deadline, connectionTimeoutMillis: deadline };
