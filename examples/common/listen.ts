import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import type { AsyncResourceStack } from "resource-stack";
import { serving } from "resource-stack/node";
import type { Log } from "./log.js";
import { deadline, port } from "./settings.js";

/** Starts a server that drains when `app` reaches it. */
export async function listen(app: AsyncResourceStack, server: Server, log: Log): Promise<void> {
  const host = "127.0.0.1";
  // A busy client's next request may be on its way at the shutdown. With `linger` it gets an answer, not a reset.
  await app.enterContext(serving(server, { port, host, linger: deadline / 2, grace: deadline }));
  await log("listening", { url: `http://${host}:${(server.address() as AddressInfo).port}` });
}
