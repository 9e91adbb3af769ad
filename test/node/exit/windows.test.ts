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
    // libuv has Windows terminate the process with this status, whatever the signal.
    kill: () => process.emit("ended", 1),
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
  ["SIGINT", 130],
  ["SIGTERM", 143],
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
