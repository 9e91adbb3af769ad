import { createServer } from "node:http";
import { disconnectSignal, serving } from "resource-stack/node";
import { Pool } from "../../shared/db.js";
import { aborted, bootstrap } from "../../shared/lifecycle.js";
import { beginWork } from "../../shared/sql.js";

await bootstrap(async (root) => {
  const pool = root.adopt(new Pool("notes"), (p) => p.end());
  const inflight = root.child();
  const server = createServer((req, res) => {
    inflight
      .run(async (scope) => {
        const db = await beginWork(scope, pool);
        await db.query("INSERT INTO notes (path) VALUES ($1)", [req.url]);
      }, { signal: disconnectSignal(res), timeout: 5000 })
      .then(
        () => res.writeHead(201).end(),
        (error: unknown) => {
          console.error(error);
          res.writeHead(500).end();
        },
      );
  });
  await root.enterContext(serving(server, { port: 0, host: "127.0.0.1" }));
  await aborted(root.signal);
});
