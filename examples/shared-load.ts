// One load shared by concurrent HTTP requests, on a server that shuts down cleanly.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { asyncContextManager, asyncShared } from "resource-stack";
import { runMain, serving } from "resource-stack/node";

const model = asyncShared(
  asyncContextManager(async function* () {
    console.log("loading");
    const loaded = await sleep(500, { answer: "42" });
    try {
      yield loaded;
    } finally {
      console.log("unloaded");
    }
  }),
);

await runMain(async (app) => {
  app.defer(() => console.log("stopped"));
  // Made before the server, so that requests get the server's grace before they are aborted.
  const requests = app.child();
  const server = createServer((_, response) =>
    requests
      .run(async (stack) => (await stack.enterContext(model)).answer)
      .then(
        (answer) => response.end(answer),
        (error) => response.writeHead(500).end(String(error)),
      ),
  );
  await app.enterContext(serving(server, { port: 0, host: "127.0.0.1" }));

  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  console.log(await Promise.all([1, 2, 3].map(async () => (await fetch(url)).text())));
  // => loading
  // => unloaded
  // => [ '42', '42', '42' ]
}); // => stopped
