// One load shared by concurrent HTTP requests, on a server that shuts down cleanly.
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { asyncContextManager, AsyncResourceStack, asyncShared, withAsyncContext } from "resource-stack";
import { closeOnExit } from "resource-stack/node";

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

async function respond(response: ServerResponse): Promise<void> {
  try {
    response.end(await withAsyncContext(model, ({ answer }) => answer));
  } catch (error) {
    console.error(error);
    response.writeHead(500).end();
  }
}

const app = new AsyncResourceStack();
closeOnExit(app, { timeout: 10_000 });
app.defer(() => console.log("stopped"));
// Disposing a server stops new connections, and waits for the requests under way.
const server = app.use(createServer((_, response) => void respond(response)));
await once(server.listen(0, "127.0.0.1"), "listening");

const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
console.log(await Promise.all([1, 2, 3].map(async () => (await fetch(url)).text())));
// => loading
// => unloaded
// => [ '42', '42', '42' ]

// In place of Ctrl+C: with nothing left to wait for, the process ends, and closes the stack first.
server.unref(); // => stopped
