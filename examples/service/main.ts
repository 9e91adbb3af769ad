// npm run service
// A bank that loses no money, however it is stopped. docs/service.md has its settings.
import { spawn } from "node:child_process";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { join } from "node:path";
import { setInterval as every } from "node:timers/promises";
import { aborted, withAsyncContext, type AsyncResourceStack } from "resource-stack";
import { atomicFile, disconnectSignal, runMain, running } from "resource-stack/node";
import { listen } from "../common/listen.js";
import { logPath, openLog } from "../common/log.js";
import { refusal } from "../common/refusal.js";
import { databaseUrl, dataDir, deadline, poolLimits } from "../common/settings.js";
import { begin, openPool } from "../postgres/pool.js";
import { balances, route, SCHEMA } from "./bank.js";

// Each step may use those above it, and they end from the bottom up.
async function service(app: AsyncResourceStack): Promise<void> {
  const log = await openLog(app);
  await app.enterContext(
    running(spawn("tail", ["-f", logPath], { stdio: ["ignore", "inherit", "inherit"] })),
  );

  const database = databaseUrl
    ? { connectionString: databaseUrl }
    : await (await import("../postgres/embedded.js")).embeddedDatabase(app);
  const pool = await openPool(app, { ...database, ...poolLimits }, ({ message }) => log("lost", { message }));
  await pool.query(SCHEMA);

  app.spawn(
    async function report({ signal }) {
      for await (const _ of every(deadline / 10, null, { signal })) {
        await withAsyncContext(atomicFile(join(dataDir, "balances.json")), async (file) =>
          file.writeFile(JSON.stringify(await balances(pool))),
        ).catch(({ message }) => log("no report", { message }));
      }
    },
    { background: true },
  );

  // Made before the server, so that requests get the server's grace before they are aborted.
  const requests = app.child();
  async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const limits = { signal: disconnectSignal(response), timeout: deadline };
    // The block has committed by the time that it resolves, so a 200 is never premature.
    const [status, body] = await requests
      .run((stack) => route(request, () => begin(stack, pool)), limits)
      .catch(refusal);
    await log("request", { url: request.url, status, body });
    response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(body)}\n`);
  }

  await listen(app, createServer(respond), log);
  await aborted(app.signal);
}

await runMain(service, { timeout: 5 * deadline });
