// Runs programs as real processes, on any runtime, and checks how they end.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { installed } from "../extras.js";

const PRELUDE = `
  import process from "node:process";
  import { aborted, asyncLazy, AsyncResourceStack, ResourceStack, sharedByKey, suppress, withAsyncContext } from "resource-stack";
  import { atomicFile, closeOnExit, redirectStderr, runMain, running } from "resource-stack/node";
  const log = (line) => void process.stdout.write(line + "\\n");
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const hang = () => sleep(60000);
  const busy = (ms) => { for (const start = Date.now(); Date.now() - start < ms; ); };
  const note = (name) => (outcome) => log(name + " " + outcome.status);
  const slow = (name) => (outcome) => sleep(5).then(() => note(name)(outcome));
  const crash = (message) => function crashing() { throw new Error(message); };
  const kill = (signal) => process.kill(process.pid, signal);
  const serve = (signal = "SIGTERM") => { hang(); setTimeout(kill, 10, signal); };
  const guarded = (options, Stack = AsyncResourceStack) => { const stack = new Stack(); closeOnExit(stack, options); return stack; };
`;

/** A file of one of our development dependencies, as a program can import it. */
export const hook = (path) => JSON.stringify(installed(path));

/** `folder` is where programs can import the package. Each begins with the prelude, and then `more`. */
export function runnerFor(name, [command, ...flags], folder, more = "") {
  mkdirSync(folder, { recursive: true });
  let count = 0;
  function save(program) {
    const path = resolve(folder, `${name.replace(/\W/g, "")}-${count++}.mjs`);
    writeFileSync(path, PRELUDE + more + program);
    return path;
  }

  /**
   * Runs a program. For each line that it prints, `triggers` may give a signal to send, or a function of the child.
   * With `group` it leads a session and a process group of its own.
   */
  async function run(
    program,
    { triggers = {}, readAfter = 0, launcher = [], group = false, stdout = "pipe" } = {},
  ) {
    const [file, ...args] = [...launcher, command, ...flags, save(program)];
    const env = { ...process.env, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
    const child = spawn(file, args, { env, detached: group, stdio: ["pipe", stdout, "pipe"] });
    const timer = setTimeout(() => process.kill(group ? -child.pid : child.pid, "SIGKILL"), 30_000);
    const act = (trigger) => (typeof trigger === "function" ? trigger(child) : child.kill(trigger));
    const text = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"]) {
      child[stream]?.on("data", (data) => {
        text[stream] += data;
        for (const line of String(data).split("\n")) if (Object.hasOwn(triggers, line)) act(triggers[line]);
      });
      if (readAfter) setTimeout(() => child[stream].resume(), readAfter, child[stream].pause());
    }
    const [code, signal] = await once(child, "close").finally(() => clearTimeout(timer));
    return { end: signal ?? code, lines: text.stdout.match(/.+/g) ?? [], stderr: text.stderr };
  }

  function scenario(title, program, end, lines, stderr = /^$/, options = undefined) {
    test(title, async () => {
      expect(await run(program, options)).toEqual({ end, lines, stderr: expect.stringMatching(stderr) });
    });
  }

  return { run, scenario };
}
