// npm run service
// A bank that loses no money, however it is stopped. docs/service.md has its settings.
import { spawn } from "node:child_process";
import { mkdir, open } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setInterval as every } from "node:timers/promises";
import { aborted, withAsyncContext, type AsyncResourceStack } from "resource-stack";
import { atomicFile, flushing, runMain, running, serving } from "resource-stack/node";
import { begin, openPool } from "../postgres/pool.js";
import { balances, refusal, route, SCHEMA } from "./bank.js";

const { DATABASE_URL, DATA_DIR = join(tmpdir(), "bank"), PORT = "8080", DEADLINE_MS = "2000" } = process.env;
const deadline = Number(DEADLINE_MS);

// Each step may use those above it, and they end from the bottom up.
async function service(app: AsyncResourceStack): Promise<void> {
  await mkdir(DATA_DIR, { recursive: true });
  const logPath = join(DATA_DIR, "service.log");
  const logFile = await app.enterContext(flushing((await open(logPath, "a")).createWriteStream()));
  const log = (event: string, details?: object): unknown =>
    logFile.write(`${JSON.stringify({ event, ...details })}\n`);
  log("started");
  app.callback(log, "stopped");

  await app.enterContext(
    running(spawn("tail", ["-f", logPath], { stdio: ["ignore", "inherit", "inherit"] })),
  );

  const database = DATABASE_URL
    ? { connectionString: DATABASE_URL }
    : await (await import("../postgres/embedded.js")).embeddedDatabase(app);
  // pg takes no signal, so it needs the deadline too.
  const limits = { statement_timeout: deadline, connectionTimeoutMillis: deadline };
  const pool = await openPool(app, { ...database, ...limits }, ({ message }) => log("lost", { message }));
  await pool.query(SCHEMA);

  app.spawn(
    async function report({ signal }) {
      for await (const _ of every(deadline / 10, null, { signal })) {
        await withAsyncContext(atomicFile(join(DATA_DIR, "balances.json")), async (file) =>
          file.writeFile(JSON.stringify(await balances(pool))),
        ).catch(({ message }) => log("no report", { message }));
      }
    },
    { background: true },
  );

  // Made before the server, so that requests get the server's grace before they are aborted.
  const requests = app.child();
  async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const client = new AbortController();
    response.once("close", () => client.abort(new Error("the client has gone")));
    // The block has committed by the time that it resolves, so a 200 is never premature.
    const [status, body] = await requests
      .run((stack) => route(request, () => begin(stack, pool)), { signal: client.signal, timeout: deadline })
      .catch(refusal);
    log("request", { url: request.url, status, body });
    response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(body)}\n`);
  }

  const address = { port: Number(PORT), host: "127.0.0.1" };
  // A busy client's next request may be on its way at the shutdown. With `linger` it gets an answer, not a reset.
  const ending = { linger: deadline / 2, grace: deadline };
  const server = await app.enterContext(serving(createServer(respond), { ...address, ...ending }));
  log("listening", { url: `http://${address.host}:${(server.address() as AddressInfo).port}` });
  await aborted(app.signal);
}

await runMain(service, { timeout: 5 * deadline });
