import { once } from "node:events";
import { AsyncResourceStack, ResourceStack } from "resource-stack";
import { afterAll, expect, test } from "vitest";
import { WebSocket } from "ws";
import { linesOf } from "./common-checks.js";
import { compile, launch } from "./launch.js";

const programs = new ResourceStack();
afterAll(() => programs.dispose());
const program = compile(programs, "examples/websocket/main.ts");

/** The default grace is longer than the tests wait, so a server that waits for its sessions fails them. */
async function chatRoom(stack, members, DEADLINE_MS = 100_000) {
  const service = launch(stack, program, { DEADLINE_MS });
  const url = await service.url();
  const sockets = Array.from({ length: members }, () =>
    stack.adopt(new WebSocket(url), (it) => it.terminate()),
  );
  await Promise.all(sockets.map((socket) => once(socket, "open")));
  return { service, sockets };
}

const next = (socket, event) => once(socket, event).then(([value]) => String(value));

test("a line reaches every member, and at SIGTERM each is told that the server is going away", async () => {
  await using stack = new AsyncResourceStack();
  const { service, sockets } = await chatRoom(stack, 3);
  sockets[0].send("hello");
  expect(await Promise.all(sockets.map((it) => next(it, "message")))).toEqual(["hello", "hello", "hello"]);
  const codes = Promise.all(sockets.map((it) => next(it, "close")));
  expect([await service.end("SIGTERM"), service.stderr()]).toEqual(["SIGTERM", ""]);
  expect(await codes).toEqual(["1001", "1001", "1001"]);
  const events = linesOf(service.log()).map(({ event }) => event);
  expect(events).toEqual(["started", "listening", "left", "left", "left", "stopped"]);
});

test.each([
  ["says goodbye", (socket) => socket.close()],
  ["vanishes", (socket) => socket.terminate()],
  ["sends text that is not UTF-8", (socket) => socket.send(Buffer.of(255), { binary: false })],
])("a member that %s leaves the room, and the others chat on", async (_, leave) => {
  await using stack = new AsyncResourceStack();
  const { service, sockets } = await chatRoom(stack, 2);
  leave(sockets[0]);
  await service.logs(/"left","members":1/);
  sockets[1].send("still here");
  expect(await next(sockets[1], "message")).toBe("still here");
  expect([await service.end("SIGTERM"), service.stderr()]).toEqual(["SIGTERM", ""]);
});

test("a member that never answers the goodbye is cut off after the grace", async () => {
  await using stack = new AsyncResourceStack();
  const { service, sockets } = await chatRoom(stack, 1, 200);
  sockets[0].pause();
  expect([await service.end("SIGTERM"), service.stderr()]).toEqual(["SIGTERM", ""]);
});
