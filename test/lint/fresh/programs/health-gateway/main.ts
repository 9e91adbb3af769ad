import { createServer } from "node:http";
import { aborted } from "resource-stack";
import { disconnectSignal, runMain, serving } from "resource-stack/node";
import type { Pool } from "../../shared/ports.js";
import { checkout } from "../../shared/sql.js";

export function main(createPool: () => Pool, port: number) {
  return runMain(async (app) => {
    const pool = app.adopt(createPool(), (p) => p.end());
    const inflight = app.child();
    const server = createServer((_req, res) => {
      inflight
        .run(async (req) => (await checkout(req, pool)).query("SELECT 1"), { signal: disconnectSignal(res), timeout: 1000 })
        .then(
          () => res.end("up"),
          (error) => {
            console.error(error);
            res.writeHead(503).end();
          },
        );
    });
    await app.enterContext(serving(server, { port, host: "127.0.0.1", linger: 1000 }));
    await aborted(app.signal);
  });
}
