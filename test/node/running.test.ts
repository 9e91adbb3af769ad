import { spawn, spawnSync } from "child_process";
import { readdirSync, readFileSync } from "fs";
import { Worker } from "worker_threads";
import { withAsyncContext } from "resource-stack";
import { running } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectError, label, thrown } from "../support.js";
import { BIG, event, eventually, GRACE, pause, run, testInDirectory } from "./adapter-support.js";
import { isWindows, NO_SIGNALS, unless } from "./systems.js";

const shell = (script) => spawn("sh", ["-c", script]);
const script = (code, options = {}) => spawn(process.execPath, ["-e", code], options);
const STAY = "setTimeout(() => {}, 100_000)";
const sleeper = (options = {}) => (isWindows ? script(STAY, options) : spawn("sleep", ["100"], options));
const worker = (code) => new Worker(code, { eval: true });
const ready = (child) => event(child.stdout, "data");
const MISSING = "./no-such-program";

describe("running a child", () => {
  test("gives the child, signals it before any wait, and waits for its end", async () => {
    const child = sleeper();
    const manager = running(child, { grace: GRACE.never });
    expect(await manager.enter()).toBe(child);
    const exited = manager.exit({ status: "unknown" });
    expect(child.killed).toBe(true);
    await exited;
    expect([child.signalCode, child.listenerCount("error")]).toEqual(["SIGTERM", 0]);
  });

  test("exit without enter stops it", async () => {
    const child = sleeper({ stdio: "ignore" });
    child.unref();
    await running(child).exit({ status: "failure", error: 1 });
    expect(child.signalCode).toBe("SIGTERM");
  });

  const LAST_WORDS = "trap 'head -c 1000000 /dev/zero; exit 7' TERM; echo >&2; while :; do sleep 0.01; done";
  unless(NO_SIGNALS, () => {
    for (const reads of [true, false]) {
      test(`its last output ${reads ? "is all read" : "does not block it if nobody reads"}`, async () => {
        const child = shell(LAST_WORDS);
        let length = 0;
        if (reads) child.stdout.on("data", (data) => (length += data.length));
        await withAsyncContext(running(child, { grace: GRACE.never }), () => event(child.stderr, "data"));
        expect([child.exitCode, length]).toEqual([7, reads ? 1e6 : 0]);
      });
    }
  });

  test("output that a stuck reader never took is an error", async () => {
    const child = script(`process.stdout.write("x".repeat(1e7)); ${STAY}`);
    child.stdout.on("readable", () => {});
    const block = () =>
      withAsyncContext(running(child, { grace: GRACE.short }), () =>
        eventually(() => child.stdout.readableLength > 0),
      );
    await expectError(block, Error, /output is still unread/);
  });

  unless(NO_SIGNALS, () => {
    test("one that ignores SIGTERM is killed", async () => {
      const child = shell("trap '' TERM; echo; exec sleep 100");
      await withAsyncContext(running(child, { grace: GRACE.short }), ready);
      expect(child.signalCode).toBe("SIGKILL");
    });

    test("a grandchild that holds its pipes is not waited for past the grace", async () => {
      const child = shell("sleep 100 & echo $!; wait");
      const grandchild = Number(await withAsyncContext(running(child, { grace: GRACE.short }), ready));
      process.kill(grandchild);
      expect(child.stdout.destroyed).toBe(true);
    });

    test("output that is another child's input is left for that child", async () => {
      const first = shell("trap 'echo last words; exit' TERM; echo >&2; while :; do sleep 0.01; done");
      const second = spawn("sh", ["-c", "read go <&3; cat"], {
        stdio: [first.stdout, "pipe", "ignore", "pipe"],
      });
      let text = "";
      second.stdout.on("data", (data) => (text += data));
      await withAsyncContext(running(first, { grace: GRACE.never }), () => event(first.stderr, "data"));
      second.stdio[3].end("\n");
      await event(second.stdout, "end");
      expect(text).toBe("last words\n");
    });
  });

  test("its own exit code is no failure, before the block or in it", async () => {
    const early = script("process.exit(3)");
    await event(early, "close");
    expect(await withAsyncContext(running(early, { grace: GRACE.never }), () => early.exitCode)).toBe(3);
    expect(await withAsyncContext(running(script("process.exit(4)")), (child) => event(child, "close"))).toBe(
      4,
    );
  });

  test("a missing program fails the entering, however late", async () => {
    expect((await thrown(() => running(spawn(MISSING)).enter())).code).toBe("ENOENT");
    const manager = running(spawn(MISSING));
    await pause();
    expect((await thrown(() => manager.enter())).code).toBe("ENOENT");
    const failed = spawn(MISSING);
    await event(failed, "error");
    await expectError(() => running(failed).enter(), Error, /could not start: .*no-such-program/);
    expect((await thrown(() => running(spawn(MISSING)).exit({ status: "unknown" }))).code).toBe("ENOENT");
  });

  unless(NO_SIGNALS, () => {
    test("input that it refused fails the block, unless that is handled or the exit's doing", async () => {
      const feed = (handled) => async (child) => {
        await ready(child);
        if (handled) child.stdin.on("error", () => {});
        child.stdin.write(BIG);
        await event(child.stdin, "close");
      };
      const deaf = () => running(shell("exec <&-; echo; exec sleep 100"));
      expect((await thrown(() => withAsyncContext(deaf(), feed(false)))).code).toBe("EPIPE");
      await withAsyncContext(deaf(), feed(true));
      await withAsyncContext(running(sleeper()), (child) => void child.stdin.write(BIG));
      await pause();
    });
  });

  test("one that finishes at the end of its input is stopped first, unless the block waits for it", async () => {
    const endOf = async (then, wait) => {
      const child = script(`process.stdin.on("data", console.log).on("end", () => ${then})`);
      await withAsyncContext(running(child), () => {
        child.stdin.end("input");
        return wait(child);
      });
      return child.signalCode ?? child.exitCode;
    };
    expect(await endOf(STAY, ready)).toBe("SIGTERM");
    expect(await endOf("setTimeout(() => {}, 100)", (child) => event(child, "exit"))).toBe(0);
  });

  if (typeof AbortController !== "undefined") {
    test("the stack's own signal stops it with no error", async () => {
      const child = await run((stack) => stack.enterContext(running(sleeper({ signal: stack.signal }))));
      expect(child.signalCode).toBe("SIGTERM");
    });
  }

  test("bad input", async () => {
    await expectError(() => running("ls"), TypeError, /got a string: pass a ChildProcess or a Worker/);
    await expectError(() => running(process), TypeError, /got an object: pass a ChildProcess/);
    await expectError(() => running(undefined), TypeError, /got undefined/);
    const idle = worker("");
    await expectError(() => running(idle, { group: true }), TypeError, /a worker with { group: true }/);
    await expectError(() => running(idle, { group: 1 }), TypeError, /a number as its group/);
  });
});

unless(NO_SIGNALS, () => {
  describe("running a process group", () => {
    const leader = (script) => spawn("sh", ["-c", script], { detached: true });
    const group = (child, grace = GRACE.never) => running(child, { group: true, grace });
    function isRunning(pid) {
      try {
        if (process.platform !== "linux")
          return /^\s*[^Z\s]/.test(spawnSync("ps", ["-o", "stat=", "-p", `${Number(pid)}`]).stdout);
        return !/\) Z /.test(readFileSync(`/proc/${Number(pid)}/stat`, "utf8"));
      } catch {
        return false;
      }
    }

    test("every stage of a pipeline is stopped", async () => {
      const child = leader(Array(8).fill("sh -c 'echo $$ >&2; exec sleep 100'").join(" | "));
      let text = "";
      child.stderr.on("data", (data) => (text += data));
      const pids = () => text.match(/\d+\n/g) ?? [];
      await withAsyncContext(group(child), async () => {
        await eventually(() => pids().length === 8);
        expect(pids().every(isRunning)).toBe(true);
      });
      expect(pids().filter(isRunning)).toEqual([]);
    });

    testInDirectory(
      "a member that outlives the child, and holds no pipe, is waited for",
      async (directory) => {
        const slow = `trap "sleep 0.1; : > ${directory}/saved; exit" TERM; echo; exec >&- 2>&-; while :; do sleep 0.01 2>&-; done`;
        await withAsyncContext(group(leader(`sh -c '${slow}' & wait`)), ready);
        expect(readdirSync(directory)).toEqual(["saved"]);
      },
    );

    for (const [when, rest] of Object.entries({ "with the child": "wait", "after the child": "exit" })) {
      test(`a member that ignores SIGTERM is killed, ${when}`, async () => {
        const child = leader(`sh -c 'trap "" TERM; echo $$; exec sleep 100' & ${rest}`);
        const [pid] = await Promise.all([ready(child), rest === "exit" && event(child, "exit")]);
        await withAsyncContext(group(child, GRACE.short), () => expect(isRunning(pid)).toBe(true));
        expect(isRunning(pid)).toBe(false);
      });
    }

    test("a group that has ended is no error", async () => {
      const child = leader("exit 3");
      await event(child, "close");
      expect(await withAsyncContext(group(child), () => child.exitCode)).toBe(3);
    });

    test("a child that leads no group is refused, and stopped", async () => {
      const child = sleeper();
      await expectError(() => group(child).enter(), TypeError, /leads no process group: .*detached: true/);
      expect(child.signalCode).toBe("SIGTERM");
      expect((await thrown(() => group(spawn(MISSING, { detached: true })).enter())).code).toBe("ENOENT");
    });
  });
});

describe("running a worker", () => {
  test("waits until it is online, and terminates it", async () => {
    const busy = worker("for (;;);");
    const log = [];
    busy.on("online", () => log.push("online")).on("exit", () => log.push("exit"));
    await withAsyncContext(running(busy), () => log.push("body"));
    expect(log).toEqual(["online", "body", "exit"]);
  });

  test("takes one that is online already, or has ended", async () => {
    const idle = worker("setInterval(() => {}, 1000)");
    await event(idle, "online");
    let exits = 0;
    idle.on("exit", () => exits++);
    await withAsyncContext(running(idle), () => {});
    await withAsyncContext(running(idle), () => expect(exits).toBe(1));
  });

  test("takes one that came online earlier, and has been busy since", async () => {
    const busy = worker("for (;;);");
    await event(busy, "online");
    expect(await withAsyncContext(running(busy), () => "entered")).toBe("entered");
  });

  test("what it throws fails the block", async () => {
    const failing = worker("throw new Error('in the worker')");
    const ended = event(failing, "exit");
    expect(label(await thrown(() => withAsyncContext(running(failing), () => ended)))).toBe("in the worker");
  });
});
