// node server.js
// Use this in place of `next start` if the stack's own cleanups must run, such as the flush of a queue or a log.
import { log } from "node:console";
import { createServer } from "node:http";
import { env } from "node:process";
import next from "next";
import { aborted, closing } from "resource-stack";
import { runMain, serving } from "resource-stack/node";

await runMain(
  async (main) => {
    // lib/database.ts finds it there. It is made first, so it ends last.
    globalThis.appStack = main.child();
    // Closing it waits for what was given to after().
    const site = await main.enterContext(closing(next({ dev: false })));
    await site.prepare();
    const server = createServer(site.getRequestHandler());
    await main.enterContext(
      serving(server, { port: Number(env.PORT ?? 3000), host: "127.0.0.1", linger: 1000, grace: 20_000 }),
    );
    log(`listening on http://127.0.0.1:${server.address().port}`);
    await aborted(main.signal);
  },
  { timeout: 30_000 },
);
