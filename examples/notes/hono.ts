// DATABASE_URL=postgres://... npx tsx examples/notes/hono.ts
import { createServer } from "node:http";
import { ReadableStream } from "node:stream/web";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { Hono } from "hono";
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
  const hono = new Hono<{ Bindings: HttpBindings }>();

  hono.post("/:tenant/notes/:id", async (c) => {
    const text = await c.req.text();
    return c.json(
      await requests.run((stack) => notes.add(stack, c.req.param(), text), limits(c.env.outgoing)),
    );
  });

  hono.get("/:tenant/notes", async (c) => {
    const tenant = c.req.param("tenant");
    const lines = requests.iterate((stack) => notes.export(stack, tenant), limits(c.env.outgoing));
    const body = await readAhead(lines);
    // For a HEAD request Hono drops the body unread, and the block would last until its deadline.
    c.env.outgoing.once("close", () => body.destroy());
    // Not Hono's stream() helper, which ends a response that has failed as if it were complete.
    return c.body(ReadableStream.from(body), 200, { "content-type": "application/x-ndjson" });
  });

  hono.onError((error) => {
    const [status, body] = refusal(error);
    return Response.json(body, { status });
  });

  await listen(app, createServer(getRequestListener(hono.fetch)), log);
  await aborted(app.signal);
});
