// DATABASE_URL=postgres://... npx tsx examples/notes/express.ts
import { createServer } from "node:http";
import { pipeline } from "node:stream/promises";
import express, { type NextFunction, type Request, type Response } from "express";
import { aborted } from "resource-stack";
import { runMain } from "resource-stack/node";
import { listen } from "../common/listen.js";
import { openLog } from "../common/log.js";
import { refusal } from "../common/refusal.js";
import { limits, readAhead } from "./http.js";
import { openNotes } from "./notes.js";

await runMain(async (app) => {
  const log = await openLog(app);
  const notes = await openNotes(app, log);
  const requests = app.child();
  const routes = express().use(express.text());

  routes.post("/:tenant/notes/:id", async ({ params, body }, res) => {
    res.json(await requests.run((stack) => notes.add(stack, params, body), limits(res)));
  });

  routes.get("/:tenant/notes", async ({ params }, res) => {
    const lines = requests.iterate((stack) => notes.export(stack, params.tenant), limits(res));
    await pipeline(await readAhead(lines), res.type("application/x-ndjson"));
  });

  routes.use((error: unknown, _req: Request, res: Response, _next: NextFunction) => {
    // An export that fails half way has been cut off by `pipeline`.
    if (res.headersSent) return;
    const [status, body] = refusal(error);
    res.status(status).json(body);
  });

  await listen(app, createServer(routes), log);
  await aborted(app.signal);
});
