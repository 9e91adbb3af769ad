// The shutdown on a stand-in for a Windows process. It comes from the source, since no entry exports it.
import { EventEmitter, once } from "node:events";
import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { hostOf } from "../../../src/node/exit/host/index.js";
import { Shutdown } from "../../../src/node/exit/shutdown/index.js";

function start(platform) {
  const log = [];
  const process = Object.assign(new EventEmitter(), {
    platform,
    stdin: {},
    stdout: new PassThrough(),
    stderr: new PassThrough(),
    kill(_pid, signal) {
      // As libuv does there for any signal but these.
      if (!["SIGINT", "SIGTERM", "SIGKILL", "SIGQUIT"].includes(signal)) throw new Error("ENOSYS");
      process.emit("ended", signal);
    },
    exit: (code) => process.emit("ended", code),
  });
  const member = {
    name: "closeOnExit",
    timeout: Infinity,
    close: async () => log.push("closed"),
    isSpent: () => false,
  };
  new Shutdown(hostOf(process)).add(member);
  return { process, log };
}

test.each([
  ["SIGINT", "SIGINT"],
  ["SIGBREAK", 149],
  ["SIGHUP", 129],
])("%s closes, and ends with %s", async (signal, end) => {
  const { process, log } = start("win32");
  process.emit(signal);
  expect([...(await once(process, "ended")), ...log]).toEqual([end, "closed"]);
});

test("SIGBREAK is left to an application that listens for it, and means nothing elsewhere", async () => {
  const { process, log } = start("win32");
  process.on("SIGBREAK", () => log.push("application"));
  process.emit("SIGBREAK");
  await new Promise((resolve) => setImmediate(resolve));
  expect([...log, start("linux").process.listenerCount("SIGBREAK")]).toEqual(["application", 0]);
});
