// A log of JSON lines that is opened anew at SIGHUP, as logrotate expects.
import { createWriteStream } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { listening, sharedByKey, withAsyncContext, type AsyncResourceStack } from "resource-stack";
import { flushing } from "resource-stack/node";
import { dataDir } from "./settings.js";

/** Never rejects: work that has committed must not fail for want of a line. */
export type Log = (event: string, details?: object) => Promise<unknown>;

export const logPath: string = join(dataDir, "service.log");

export async function openLog(app: AsyncResourceStack): Promise<Log> {
  await mkdir(dataDir, { recursive: true });
  const files = await app.enterContext(
    sharedByKey((path: string) => flushing(createWriteStream(path, { flags: "a" })), { idle: Infinity }),
  );
  const log: Log = (event, details) =>
    withAsyncContext(files.get(logPath), (file) =>
      file.write(`${JSON.stringify({ event, ...details })}\n`),
    ).catch(console.error);

  // If the new file cannot be opened, the old one stays.
  app.use(listening(process, "SIGHUP", () => files.replace(logPath).catch(console.error)));

  await log("started");
  app.callback(log, "stopped");
  return log;
}
