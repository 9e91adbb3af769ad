import type { Server as HttpServer } from "node:http";
import type { Server } from "node:net";
import { prototypeOf } from "../internals/hidden-classes.js";
import { whenLoaded } from "../internals/module-loading.js";
import { fill } from "./fill.js";

function close(server: Server): Promise<void> {
  return new Promise((resolve, reject) => server.close((error) => (error ? reject(error) : resolve())));
}

function fillHttp({
  Server,
}: {
  Server: { prototype: Server & Partial<Pick<HttpServer, "closeIdleConnections">> };
}): void {
  fill(Server.prototype, "asyncDispose", async function () {
    // Part of `close` since Node 19. Node 14 and 16 keep no list of connections, so there they time out.
    this.closeIdleConnections?.();
    await close(this);
  });
}

/** As in Node 26, the HTTP servers reject if they are not listening, and the others do not. */
export function fillServers(): void {
  whenLoaded("net", ({ Server }) => {
    fill(Server.prototype, "asyncDispose", async function () {
      if (this.listening) await close(this);
    });
  });
  whenLoaded("http", fillHttp);
  whenLoaded("https", fillHttp);
  whenLoaded("http2", ({ createServer }) => {
    fill(prototypeOf(createServer(), "Http2Server"), "asyncDispose", async function () {
      await close(this);
    });
  });
}
