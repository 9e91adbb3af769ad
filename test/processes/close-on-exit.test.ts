import { spawn } from "node:child_process";
import { once } from "node:events";
import { ResourceStack } from "resource-stack";
import { closeOnExit, tempDir } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { installSecondCopy } from "../second-copy.js";

const PRELUDE = `
  const { AsyncResourceStack, ResourceStack } = require("resource-stack");
  const { closeOnExit } = require("resource-stack/node");
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const hang = () => { console.log("hanging"); return sleep(60000); };
  const slow = (name) => () => sleep(5).then(() => console.log(name));
  const guard = (cleanup, options, register = closeOnExit) => {
    const stack = new AsyncResourceStack();
    stack.push(cleanup);
    return register(stack, options);
  };
  const serve = () => { console.log("ready"); return setTimeout(() => {}, 60000); };
`;

/** Runs a real process, and sends it the signal that `triggers` gives for each line that it prints. */
async function run(program, triggers = {}) {
  const child = spawn(process.execPath, ["--input-type=commonjs", "-e", PRELUDE + program], {
    timeout: 20_000,
    killSignal: "SIGKILL",
  });
  const lines = [];
  let stderr = "";
  child.stderr.on("data", (data) => (stderr += data));
  child.stdout.on("data", (data) => {
    for (const line of String(data).trim().split("\n")) {
      if (line !== "ready") lines.push(line);
      if (triggers[line]) child.kill(triggers[line]);
    }
  });
  const [code, signal] = await once(child, "close");
  return { end: signal ?? code, lines, stderr };
}

describe.skipIf(process.platform === "win32")("on a signal", () => {
  test.each(["SIGINT", "SIGTERM"])("awaits the cleanup, then dies of %s", async (signal) => {
    const result = await run(`guard((outcome) => slow(outcome.status)()); serve()`, { ready: signal });
    expect(result).toEqual({ end: signal, lines: ["unknown"], stderr: "" });
  });

  test("closes many stacks, newest first, with one listener, and prints their errors", async () => {
    const program = `
      for (let i = 0; i < 30; i++) guard(i === 7 ? () => Promise.reject(new Error("broken")) : () => console.log(i));
      console.log(process.listenerCount("SIGINT"), process.listenerCount("SIGTERM"));
      serve()`;
    const { end, lines, stderr } = await run(program, { ready: "SIGTERM" });
    expect([end, lines]).toEqual([
      "SIGTERM",
      ["1 1", ...Array.from({ length: 30 }, (_, i) => `${29 - i}`).filter((i) => i !== "7")],
    ]);
    expect(stderr).toMatch(/^closeOnExit: a cleanup failed: Error: broken/);
  });

  test("gives up on a hanging stack at its timeout, and still closes the others", async () => {
    const result = await run(`guard(slow("older")); guard(hang, { timeout: 20 }); serve()`, {
      ready: "SIGINT",
    });
    expect(result).toEqual({
      end: "SIGINT",
      lines: ["hanging", "older"],
      stderr: expect.stringMatching(/timeout of 20 ms/),
    });
  });

  test("is forced by a second signal", async () => {
    const result = await run(`guard(hang); serve()`, { ready: "SIGINT", hanging: "SIGTERM" });
    expect(result).toEqual({
      end: "SIGTERM",
      lines: ["hanging"],
      stderr: expect.stringMatching(/second signal/),
    });
  });

  test("survives a launcher that forwards the same Ctrl+C again", async () => {
    const program = `guard(() => { process.kill(process.pid, "SIGINT"); return sleep(50).then(slow("closed")); }); serve()`;
    expect(await run(program, { ready: "SIGINT" })).toEqual({ end: "SIGINT", lines: ["closed"], stderr: "" });
  });

  test.each(["on", "once"])("leaves the end to an application's `%s` listener", async (method) => {
    const program = `
      process.${method}("SIGTERM", () => console.log("heard"));
      guard(() => slow("closed")().then(() => void setTimeout(() => process.exit(7), 20)));
      serve()`;
    expect(await run(program, { ready: "SIGTERM" })).toEqual({
      end: 7,
      lines: ["heard", "closed"],
      stderr: "",
    });
  });

  test("ends the process together with signal-exit", async () => {
    const program = `require("./extras/node_modules/signal-exit").onExit((code, signal) => console.log(signal)); guard(slow("closed")); serve()`;
    expect(await run(program, { ready: "SIGINT" })).toEqual({
      end: "SIGINT",
      lines: ["closed", "SIGINT"],
      stderr: "",
    });
  });

  test("waits for the stacks of two installed copies", async () => {
    using folder = tempDir();
    const program = `
      const second = require(${JSON.stringify(installSecondCopy(folder.path)("resource-stack/node"))});
      guard(slow("first"));
      guard(() => sleep(50).then(slow("second")), undefined, second.closeOnExit);
      serve();`;
    const { end, lines } = await run(program, { ready: "SIGINT" });
    expect([end, lines.sort()]).toEqual(["SIGINT", ["first", "second"]]);
  });

  test("finishes the cleanup although the aborted work throws", async () => {
    const program = `
      const stack = new AsyncResourceStack();
      stack.defer(slow("closed"));
      closeOnExit(stack);
      require("timers/promises").setTimeout(60000, 0, { signal: stack.signal });
      serve()`;
    expect(await run(program, { ready: "SIGTERM" })).toEqual({
      end: "SIGTERM",
      lines: ["closed"],
      stderr: "",
    });
  });

  test("prints the error of an unwinding that was already under way", async () => {
    const program = `AsyncResourceStack.run((stack) => {
      closeOnExit(stack);
      stack.defer(async () => { serve(); await require("events").once(process, "flush"); throw new Error("flush failed"); });
      guard(() => void setTimeout(() => process.emit("flush"), 5));
    })`;
    expect(await run(program, { ready: "SIGTERM" })).toEqual({
      end: "SIGTERM",
      lines: [],
      stderr: expect.stringMatching(/flush failed/),
    });
  });

  test.each([
    ["a timeout", "{ timeout: 20 }", {}],
    ["a second signal", "", { hanging: "SIGINT" }],
  ])("prints the errors so far at %s", async (_, options, triggers) => {
    const program = `
      const stack = new AsyncResourceStack();
      stack.defer(hang);
      stack.defer(() => { throw new Error("early"); });
      closeOnExit(stack, ${options});
      serve()`;
    const { end, stderr } = await run(program, { ready: "SIGINT", ...triggers });
    expect([end, stderr.match(/Error: early/g)]).toEqual(["SIGINT", ["Error: early"]]);
  });

  test("closes later entries too, when the application carries on", async () => {
    const program = `
      const stack = new AsyncResourceStack();
      stack.defer(() => void setTimeout(() => { stack.defer(slow("later")); return clearTimeout(server); }, 20));
      closeOnExit(stack);
      process.on("SIGINT", () => {});
      const server = serve()`;
    expect(await run(program, { ready: "SIGINT" })).toEqual({ end: 0, lines: ["later"], stderr: "" });
  });

  test("does nothing once cancelled", async () => {
    const program = `guard(slow("closed"))[Symbol.dispose](); console.log(process.listenerCount("SIGINT")); serve()`;
    expect(await run(program, { ready: "SIGINT" })).toEqual({ end: "SIGINT", lines: ["0"], stderr: "" });
  });

  test("may be cancelled by the stack that it closes", async () => {
    const program = `const stack = new AsyncResourceStack(); stack.defer(slow("closed")); stack.use(closeOnExit(stack)); serve()`;
    expect(await run(program, { ready: "SIGINT" })).toEqual({ end: "SIGINT", lines: ["closed"], stderr: "" });
  });
});

test("a natural exit awaits the cleanup, and keeps its exit code", async () => {
  expect(await run(`guard(slow("closed")); process.exitCode = 3`)).toEqual({
    end: 3,
    lines: ["closed"],
    stderr: "",
  });
});

test("cleanups that can never finish are reported, and fail the process", async () => {
  const { end, lines, stderr } = await run(
    `guard(slow("older")); for (const _ of "ab") guard(() => new Promise(() => {}))`,
  );
  expect([end, lines, stderr.match(/can no longer happen/g).length]).toEqual([1, ["older"], 2]);
});

test("process.exit() runs only what is synchronous", async () => {
  const program = `
    const stack = new ResourceStack();
    stack.defer(() => console.log("sync"));
    closeOnExit(stack);
    guard(slow("async"));
    process.exit(5)`;
  expect(await run(program)).toEqual({
    end: 5,
    lines: ["sync"],
    stderr: expect.stringMatching(/^closeOnExit: 1 cleanup could not run/),
  });
});

test("process.exit() runs an async stack up to its first promise, and prints its errors", async () => {
  const program = `
    const stack = new AsyncResourceStack();
    stack.defer(() => { console.log("below"); return {}; });
    stack.defer(() => { throw new Error("broken"); });
    closeOnExit(stack);
    process.exit(0)`;
  expect(await run(program)).toEqual({
    end: 0,
    lines: ["below"],
    stderr: expect.stringMatching(/Error: broken/),
  });
});

test("refuses bad arguments", () => {
  expect(() => closeOnExit({})).toThrow(/got an object: pass a ResourceStack/);
  expect(() => closeOnExit(new ResourceStack(), 500)).toThrow(/pass \{ timeout, signals \}/);
  for (const timeout of [-1, NaN, "5", 2 ** 31])
    expect(() => closeOnExit(new ResourceStack(), { timeout })).toThrow(/milliseconds/);
});
