// DATABASE_URL=postgres://... npx tsx examples/notes/fastify.ts
import { Readable } from "node:stream";
import Fastify from "fastify";
import { aborted } from "resource-stack";
import { runMain } from "resource-stack/node";
import { listen } from "../common/listen.js";
import { openLog } from "../common/log.js";
import { refusal } from "../common/refusal.js";
import { limits } from "./http.js";
import { openNotes, type Params } from "./notes.js";

await runMain(async (app) => {
  const log = await openLog(app);
  const notes = await openNotes(app, log);
  // Before the requests, so that its hooks run once they have ended.
  const fastify = app.use(Fastify());
  fastify.addHook("onClose", () => log("onClose"));
  const requests = app.child();

  fastify.post<{ Params: Params }>("/:tenant/notes/:id", ({ params, body }, reply) =>
    requests.run((stack) => notes.add(stack, params, body), limits(reply.raw)),
  );

  fastify.get<{ Params: Params }>("/:tenant/notes", ({ params }, reply) => {
    const lines = requests.iterate((stack) => notes.export(stack, params.tenant), limits(reply.raw));
    return reply.type("application/x-ndjson").send(Readable.from(lines));
  });

  fastify.setErrorHandler((error, _request, reply) => {
    const [status, body] = refusal(error);
    return reply.code(status).type("application/json").send(body);
  });

  await fastify.ready();
  await listen(app, fastify.server, log);
  await aborted(app.signal);
});
