// npx tsx examples/websocket/main.ts
// A chat room. Each connection is a block, so its member leaves the room however the connection ends.
import { EventEmitter, on } from "node:events";
import { createServer } from "node:http";
import { aborted, listening, type AsyncResourceStack } from "resource-stack";
import { runMain } from "resource-stack/node";
import { WebSocketServer, type WebSocket } from "ws";
import { listen } from "../common/listen.js";
import { openLog } from "../common/log.js";

const [GOING_AWAY, INTERNAL_ERROR] = [1001, 1011];

await runMain(async (app) => {
  const log = await openLog(app);
  const room = new EventEmitter().setMaxListeners(0);

  async function chat(stack: AsyncResourceStack, socket: WebSocket): Promise<void> {
    stack.defer(() => log("left", { members: room.listenerCount("line") }));
    stack.use(listening(room, "line", (line: string) => socket.send(line)));
    for await (const [data] of on(socket, "message", { signal: stack.signal, close: ["close"] })) {
      room.emit("line", String(data));
    }
  }

  const server = createServer((_request, response) => response.writeHead(426).end());
  await listen(app, server, log);
  // After the server, unlike requests: a session never ends by itself, so the server would wait in vain.
  const sessions = app.child();
  new WebSocketServer({ server }).on("connection", (socket) => {
    socket.on("error", ({ message }) => log("lost", { message }));
    sessions
      .run((stack) => chat(stack, socket))
      .catch(async (error) => {
        socket.close(app.signal.aborted ? GOING_AWAY : INTERNAL_ERROR);
        if (!app.signal.aborted) await log("failed", { error: String(error) });
      });
  });
  await aborted(app.signal);
});
