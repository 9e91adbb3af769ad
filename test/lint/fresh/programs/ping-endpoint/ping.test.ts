import assert from "node:assert/strict";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { test } from "node:test";
import { serving } from "resource-stack/node";
import { fixtures } from "./fixtures.js";

test("answers a ping", async (t) => {
  const server = createServer((_req, res) => res.end("pong"));
  await fixtures(t).enterContext(serving(server, { port: 0, host: "127.0.0.1" }));
  const { port } = server.address() as AddressInfo;
  assert.equal(await (await fetch(`http://127.0.0.1:${port}/ping`)).text(), "pong");
});
