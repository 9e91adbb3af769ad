// A client that leaves under the last write. On Windows the write fails before the socket is destroyed.
import { createServer } from "node:http";
import { Duplex } from "node:stream";
import { withAsyncContext } from "resource-stack";
import { disconnectSignal, flushing } from "resource-stack/node";
import { expect, test } from "vitest";
import { thrown } from "../support.js";
import { event } from "./adapter-support.js";

async function responseThatFails() {
  const write = (_chunk, _encoding, done) => setImmediate(done, new Error("write ECONNRESET"));
  const socket = new Duplex({ read() {}, writev: (_chunks, done) => write(null, null, done), write });
  const server = createServer();
  const response = new Promise((resolve) => server.on("request", (_, each) => resolve(each)));
  server.emit("connection", socket);
  socket.push("GET / HTTP/1.1\r\nHost: test\r\n\r\n");
  return response;
}

test("disconnectSignal is aborted", async () => {
  const response = await responseThatFails();
  const signal = disconnectSignal(response);
  await event(response.end("text"), "close");
  expect(signal.aborted).toBe(true);
});

test("flushing fails", async () => {
  const block = async () =>
    withAsyncContext(flushing(await responseThatFails()), (it) => void it.end("text"));
  expect((await thrown(block)).code).toBe("ERR_STREAM_PREMATURE_CLOSE");
});
