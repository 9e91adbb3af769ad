// `running` with `group: true` on Windows.
import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { withAsyncContext } from "resource-stack";
import { env, running } from "resource-stack/node";
import { expect } from "vitest";
import { expectError, thrown } from "../support.js";
import { event, eventually, GRACE, testInDirectory } from "./adapter-support.js";
import { program } from "./program.js";
import { NOT_WINDOWS, unless } from "./systems.js";

/** Prints its pid and its child's. That child is detached, so it does not die with its parent. */
const TOOL = `
  const options = { detached: true, stdio: "inherit", windowsHide: true };
  const { pid } = require("child_process").spawn(process.execPath, ["-e", "setTimeout(() => {}, 60000)"], options);
  console.log(JSON.stringify([process.pid, pid]));
  if (process.argv[2] === "leave") process.exit();`;

/** The command line of a `.cmd` file, such as npm makes for a tool. */
function command(directory) {
  writeFileSync(join(directory, "tool.cjs"), TOOL);
  writeFileSync(join(directory, "tool.cmd"), `@"${process.execPath}" "%~dp0tool.cjs" %*\r\n`);
  return `"${join(directory, "tool.cmd")}"`;
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function start(directory, stack, argument = "") {
  const shell = spawn(`${command(directory)} ${argument}`, { shell: true });
  const pids = JSON.parse(await event(shell.stdout, "data"));
  stack.defer(async () => {
    for (const pid of [...pids].reverse()) if (isRunning(pid)) process.kill(pid);
    await eventually(() => !pids.some(isRunning));
  });
  return { shell, pids, stop: (options) => withAsyncContext(running(shell, options), () => {}) };
}

const GROUP = { group: true, grace: GRACE.never };

unless(NOT_WINDOWS, () => {
  testInDirectory("group ends a .cmd file's shell, and all that it has started", async (directory, stack) => {
    const { shell, pids, stop } = await start(directory, stack);
    await stop(GROUP);
    expect(shell.exitCode).not.toBe(null);
    await eventually(() => !pids.some(isRunning));
  });

  testInDirectory("without it, only the shell ends", async (directory, stack) => {
    const { pids, stop } = await start(directory, stack);
    await stop({ grace: GRACE.short });
    expect(pids.filter(isRunning)).toEqual(pids);
  });

  testInDirectory("group ends them at process.exit() too", async (directory) => {
    const output = program(`
      const stack = new AsyncResourceStack();
      closeOnExit(stack);
      const shell = require("child_process").spawn(${JSON.stringify(command(directory))}, { shell: true });
      await stack.enterContext(running(shell, { group: true }));
      shell.stdout.on("data", (pids) => process.stdout.write(pids, () => process.exit()));`);
    const pids = JSON.parse(output.split("\n")[0]);
    await eventually(() => !pids.some(isRunning));
  });

  testInDirectory(
    "a process that is out of reach and holds the output is an error",
    async (directory, stack) => {
      const { shell, stop } = await start(directory, stack, "leave");
      await eventually(() => shell.exitCode !== null);
      await expectError(() => stop(GROUP), Error, /could not stop every process .*whose parent has ended/);
    },
  );

  testInDirectory(
    "a taskkill that cannot run is an error, and the shell is killed",
    async (directory, stack) => {
      const { shell, stop } = await start(directory, stack);
      const block = () => withAsyncContext(env({ SystemRoot: directory }), () => stop(GROUP));
      await expectError(block, Error, /could not stop every process .*taskkill\.exe ENOENT/);
      expect(shell.signalCode).toBe("SIGKILL");
    },
  );

  testInDirectory(
    "a child that has ended, or never started, is as it is without group",
    async (directory) => {
      const child = spawn("exit 3", { shell: true });
      await event(child, "close");
      expect(await withAsyncContext(running(child, GROUP), () => child.exitCode)).toBe(3);
      const missing = running(spawn(join(directory, "missing")), GROUP);
      expect((await thrown(() => missing.enter())).code).toBe("ENOENT");
    },
  );
});
