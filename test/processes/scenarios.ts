// How real processes end. `npm run test:processes` runs these on its own Node, and test/compat on the other runtimes.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { secondCopyIn } from "../second-copy.js";
import { hook, runnerFor } from "./runner.js";

/** Fills a stack so that its disposal fails, and then hangs and brings the signal. `tell` is for the caller's error. */
const hangsAtDisposal = (stack) => `
  const tell = (error) => log("caller: " + /broken/.exec(error.message));
  ${stack}.push(slow("below"));
  ${stack}.defer(function stuck() { serve(); return hang(); });
  ${stack}.defer(crash("broken"))`;

export function describeShutdown(name, runtime, folder) {
  const { run, scenario } = runnerFor(name, runtime, folder);

  describe(`runMain on ${name}`, () => {
    scenario(
      "resolves to the result, commits, and leaves no listener",
      `const events = () => process.eventNames().length;
       log("start");
       const before = events();
       log(await runMain((stack) => { stack.push(slow("entry")); return "result"; }));
       log(events() - before);`,
      0,
      ["start", "entry success", "result", "0"],
    );

    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
      scenario(
        `waits for the body at ${signal}, rolls back, and dies of it in silence`,
        `await runMain(async (stack) => {
           stack.push(slow("entry"));
           stack.run((block) => { block.push(note("block")); return aborted(block.signal); });
           serve("${signal}");
           await aborted(stack.signal);
           await sleep(20);
           log("body");
         });
         log("not reached");`,
        signal,
        ["block failure", "body", "entry failure"],
      );
    }

    scenario(
      "stays alive for a signal that its body waits for",
      `runMain((stack) => { stack.push(slow("entry")); process.once("beforeExit", () => log("idle")); return aborted(stack.signal); });`,
      "SIGINT",
      ["idle", "entry failure"],
      /^$/,
      { triggers: { idle: "SIGINT" } },
    );

    scenario(
      "gives up on its own disposal, which began before the signal",
      `await runMain((stack) => { ${hangsAtDisposal("stack")}; }, { timeout: 500 }); log("not reached");`,
      "SIGTERM",
      ["below failure"],
      /^runMain: gave up on the cleanup stuck\(\)[^]*rror: broken/,
    );

    const closesByItself = (owner) => `
      ${owner}.defer(() => log("older"));
      const inner = ${owner}.use(new AsyncResourceStack());
      inner.defer(() => log("inner"));
      inner.defer(() => sleep(100));
      void inner.disposeAsync();`;
    const UNTIL_SIGNAL = "serve(); await aborted(app.signal)";
    for (const [where, program, end, stderr] of [
      [
        "its stack",
        `await runMain(async (app) => { ${closesByItself("app")} ${UNTIL_SIGNAL}; });`,
        "SIGTERM",
      ],
      ["a stack under closeOnExit", `const app = guarded(); ${closesByItself("app")} serve();`, "SIGTERM"],
      [
        "the stack of a request",
        `await runMain((app) => app.run(async (request) => { ${closesByItself("request")} ${UNTIL_SIGNAL}; }));`,
        "SIGTERM",
      ],
      [
        "a stack that its body disposes of",
        `await runMain(async (app) => { const own = new AsyncResourceStack(); ${closesByItself("own")} ${UNTIL_SIGNAL}; await own.disposeAsync(); });`,
        "SIGTERM",
      ],
      [
        "its stack, when it fails",
        `await runMain((app) => { ${closesByItself("app")} crash("boom")(); });`,
        1,
        /boom/,
      ],
    ]) {
      scenario(
        `waits for a stack that is closing already, and was used by ${where}`,
        program,
        end,
        ["inner", "older"],
        stderr,
      );
    }

    scenario(
      "gives up on the stuck cleanup of such a stack, and runs its others in their turn",
      `await runMain(async (app) => { ${closesByItself("app").replace("() => sleep(100)", "hang")} ${UNTIL_SIGNAL}; }, { timeout: 300 });`,
      "SIGTERM",
      ["inner", "older"],
      /^runMain: gave up on the cleanup hang\(\)/,
    );

    scenario(
      "does not let a task wait for the stack that waits for it",
      `await runMain(async (app) => {
         const inner = app.use(new AsyncResourceStack());
         inner.defer(() => log("inner"));
         inner.child().spawn((task) => task.use(inner) && aborted(task.signal));
         ${UNTIL_SIGNAL};
       });`,
      "SIGTERM",
      ["inner"],
    );

    scenario(
      "drains a stuck stack that a cleanup disposed of after an await, and prints its errors",
      `await runMain(async (app) => {
         const inner = new AsyncResourceStack();
         inner.defer(() => log("inner"));
         inner.defer(hang);
         inner.defer(crash("broken"));
         app.defer(() => log("older"));
         app.defer(async function closeLater() { await sleep(1); await inner.disposeAsync(); });
         ${UNTIL_SIGNAL};
       }, { timeout: 300 });`,
      "SIGTERM",
      ["older", "inner"],
      /^runMain: gave up on the cleanup closeLater\(\)[^]*rror: broken/,
    );

    scenario(
      "cannot reach the cleanups of a stack of its own that was stuck before the signal",
      `await runMain(async (app) => {
         app.defer(() => log("older"));
         await AsyncResourceStack.run((inner) => {
           inner.defer(() => log("not reached"));
           inner.defer(function stuck() { serve(); return hang(); });
         });
       }, { timeout: 300 });`,
      "SIGTERM",
      ["older"],
      /^runMain: gave up on the block/,
    );

    scenario(
      "leaves a stack that is closing beside it alone, if nothing was stuck",
      `await runMain(async (app) => {
         const other = new AsyncResourceStack();
         other.defer(() => log("not reached"));
         other.defer(hang);
         ${UNTIL_SIGNAL};
         void other.disposeAsync();
       });`,
      "SIGTERM",
      [],
    );

    scenario(
      "says so if its body can never end",
      `runMain(function main(stack) { stack.push(slow("entry")); return new Promise(() => {}); });`,
      1,
      ["entry failure"],
      /^runMain: gave up on the block main\(\), which waits for something that can no longer happen\n$/,
    );

    scenario(
      "prints every error of a failed body with its trace",
      `await runMain((stack) => { stack.push(slow("entry")); stack.defer(crash("cleanup")); crash("body")(); });`,
      1,
      ["entry failure"],
      /body\n[^]*at crashing[^]*cleanup\n[^]*at crashing/,
    );

    scenario(
      "goes on if an entry swallows the body's error",
      `await runMain(async (stack) => { await stack.enterContext(suppress(Error)); crash("body")(); }, { timeout: 20 });
       await sleep(100);
       log("after");`,
      0,
      ["after"],
    );

    for (const [what, code] of Object.entries({
      "an uncaught error": `setTimeout(crash("boom"))`,
      "an unhandled rejection": `sleep(1).then(crash("boom"))`,
      "a rejection that a logger hears too": `process.on("unhandledRejection", () => {}); sleep(1).then(crash("boom"))`,
      "a failed task": `stack.spawn(crash("boom"))`,
    })) {
      test(`ends with code 1 after ${what}, printed once`, async () => {
        const { end, lines, stderr } = await run(`await runMain(async (stack) => {
          stack.push(slow("entry")); hang(); ${code};
          await aborted(stack.signal);
          log(stack.signal.reason.cause.message);
        });`);
        expect([end, lines, stderr.match(/error: boom/gi).length]).toEqual([1, ["boom", "entry failure"], 1]);
      });
    }

    scenario(
      "takes no notice of work that rejects with its own abort",
      `await runMain((stack) => { stack.push(slow("entry")); aborted(stack.signal).then(() => { throw stack.signal.reason; }); });
       log("after");`,
      0,
      ["entry success", "after"],
    );

    scenario(
      "hears a signal that came during sync work before anything commits",
      `await runMain(async (stack) => {
         stack.push(note("entry"));
         await stack.run((block) => { block.push(note("block")); kill("SIGINT"); busy(200); });
       });`,
      "SIGINT",
      ["block failure", "entry failure"],
    );

    scenario(
      "dies of a signal that came during its last cleanup",
      `await runMain((stack) => stack.defer(() => { kill("SIGINT"); busy(200); })); log("not reached");`,
      "SIGINT",
      [],
    );

    scenario(
      "leaves SIGHUP to an application that listens for it, but not SIGTERM",
      `process.on("SIGHUP", () => { log("reload"); return setTimeout(kill, 50, "SIGTERM"); });
       process.on("SIGTERM", () => log("heard"));
       await runMain((stack) => { stack.push(slow("entry")); serve("SIGHUP"); return aborted(stack.signal); });`,
      "SIGTERM",
      ["reload", "heard", "entry failure"],
    );

    scenario(
      "listens for the signals that it is given, and no others",
      `await runMain((stack) => { log(process.listenerCount("SIGINT")); stack.push(slow("entry")); serve("SIGUSR2"); return aborted(stack.signal); }, { signals: ["SIGUSR2"] });`,
      "SIGUSR2",
      ["0", "entry failure"],
    );

    scenario(
      "counts a forwarded Ctrl+C once, though a cleanup blocks",
      `await runMain((stack) => {
         stack.push((outcome) => sleep(2300).then(() => note("entry")(outcome)));
         stack.defer(() => { kill("SIGINT"); busy(150); });
         serve("SIGINT");
         return aborted(stack.signal);
       });`,
      "SIGINT",
      ["entry failure"],
    );

    scenario(
      "is cut short by a second signal, and counts what could not run",
      `await runMain((stack) => {
         stack.push(note("sync"));
         stack.push(slow("async"));
         stack.defer(() => { sleep(300).then(() => kill("SIGINT")); return hang(); });
         serve("SIGINT");
         return aborted(stack.signal);
       });`,
      "SIGINT",
      ["sync failure"],
      /second signal[^]*2 cleanups could not run/,
    );

    scenario(
      "rolls back what it can at process.exit()",
      `await runMain((stack) => { stack.push(note("sync")); stack.push(slow("async")); process.exit(4); });`,
      4,
      ["sync failure"],
      /^runMain: 1 cleanup could not run/,
    );

    scenario(
      "closes before the stacks of closeOnExit, and bounds their time too",
      `const stack = guarded();
       stack.push(slow("stack"));
       stack.defer(hang);
       await runMain((main) => { main.push(slow("main")); serve(); return aborted(main.signal); }, { timeout: 500 });`,
      "SIGTERM",
      ["main failure", "stack failure"],
      /gave up on the cleanup hang\(\)/,
    );

    scenario(
      "gives up on a body that ignores a task's failure, and exits its entries in the last tick",
      `await runMain(async function main(stack) {
         let closed = false;
         stack.defer(() => log("closed", (closed = true)));
         stack.spawn(crash("task"));
         for (;;) if (await sleep(1), closed) log("ran on");
       }, { timeout: 100 });`,
      1,
      ["closed"],
      /gave up on the block main\(\)[^]*rror: task/,
    );

    scenario(
      "gives up on the opening that its body waits for, and holds the body there",
      `await runMain(async (stack) => {
         stack.push((outcome) => sleep(50).then(() => note("below")(outcome)));
         let arrive;
         stack.defer(() => arrive());
         serve();
         await stack.enterContext(new (class Pool { enter() { return new Promise((resolve) => (arrive = resolve)); } exit(outcome) { note("late")(outcome); } })());
         log("ran on");
       }, { timeout: 500 });`,
      "SIGTERM",
      ["late failure", "below failure"],
      /^runMain: gave up on the entering of Pool in the block .*\n$/,
    );

    scenario(
      "says which named block an unfinished cleanup is in, even after giving that up",
      `await runMain((stack) => { serve(); return stack.run((job) => { job.child().defer(hang); return hang(); }, { name: "job" }); }, { timeout: 300 });`,
      "SIGTERM",
      [],
      /1 cleanup could not run .*: hang\(\) in the block "job"\n$/,
    );

    scenario(
      "gives up on a task that its body waits for, so that the body can end",
      `await runMain(async (stack) => {
         stack.push(slow("main"));
         serve();
         await stack.spawn(function job(task) { task.push(note("task")); return hang(); });
       }, { timeout: 500 });`,
      "SIGTERM",
      ["main failure", "task failure"],
      /^runMain: gave up on the block job\(\), .*\n$/,
    );
  });

  describe(`runMain on ${name}, in odd places`, () => {
    scenario(
      "starts no clock for a background task, nor for a failure that is swallowed",
      `const fill = (stack) => { stack.push((outcome) => sleep(150).then(() => note("entry")(outcome))); return stack; };
       await runMain((stack) => void fill(stack).spawn((task) => aborted(task.signal), { background: true }), { timeout: 30 });
       await runMain((stack) => crash("body")(fill(stack).push(suppress(Error))), { timeout: 30 });`,
      0,
      ["entry success", "entry success"],
    );

    scenario(
      "prints a cleanup's error though the abort is its cause",
      `await runMain((stack) => { stack.push(({ error }) => { throw new Error("rollback failed", { cause: error }); }); serve(); return aborted(stack.signal); });`,
      "SIGTERM",
      [],
      /rollback failed/,
    );

    scenario(
      "never fails in silence",
      `await runMain((stack) => stack.defer(() => { throw stack.signal.reason; }));`,
      1,
      [],
      /^runMain:[^]*The stack is ending/,
    );

    scenario(
      "prints past a redirect",
      `await runMain((stack) => { stack.use(redirectStderr(() => {})); setTimeout(crash("boom")); return aborted(stack.signal); });`,
      1,
      [],
      /boom/,
    );

    scenario(
      "fails although a cleanup exits with no code",
      `await runMain((stack) => { stack.defer(() => process.exit()); crash("body")(); });`,
      1,
      [],
      /rror: body/,
    );

    scenario(
      "takes no SIGHUP for a second signal",
      `await runMain((stack) => { stack.push(slow("entry")); stack.defer(() => { kill("SIGHUP"); return sleep(200); }); serve(); return aborted(stack.signal); });`,
      "SIGTERM",
      ["entry failure"],
    );

    scenario(
      "gives up on the opening of an asyncLazy, and not on the body that waits for it",
      `await runMain(async (stack) => { stack.push(slow("below")); serve(); await (await stack.enterContext(asyncLazy(hang)))(); }, { timeout: 500 });`,
      "SIGTERM",
      ["below failure"],
      /^runMain: gave up on the entering .*\n$/,
    );

    scenario(
      "prints the errors of an enterAll that it gives up",
      `await runMain((stack) => { serve(); return stack.enterAll([hang(), sleep(1).then(crash("refused"))]); }, { timeout: 300 });`,
      "SIGTERM",
      [],
      /gave up[^]*rror: refused/,
    );

    scenario(
      "gives up inside a stack of a second copy",
      `const other = ${secondCopyIn(join(folder, `shutdown-copy-${name}`))};
       await runMain((stack) => { const inner = stack.use(new other.AsyncResourceStack()); inner.push(slow("inner")); inner.defer(hang); serve(); return aborted(stack.signal); }, { timeout: 500 });`,
      "SIGTERM",
      ["inner failure"],
      /gave up on the cleanup hang/,
    );

    test("leaves no draft of an atomicFile that it cannot reach, and no child that ignores SIGTERM", async () => {
      using scratch = tempDir();
      // The child holds the pipe, so the run is over only when the child is.
      const { end, lines } = await run(`const { spawn } = await import("node:child_process");
        await runMain(async (stack) => {
          withAsyncContext(atomicFile(${JSON.stringify(join(scratch.path, "file"))}), hang);
          const stubborn = "trap '' TERM; kill -TERM $PPID; for i in $(seq 100); do sleep 0.1; done; echo orphan";
          await stack.enterContext(running(spawn("sh", ["-c", stubborn], { stdio: "inherit" })));
          await aborted(stack.signal);
        }, { timeout: 300 });`);
      expect([end, lines, readdirSync(scratch.path)]).toEqual(["SIGTERM", [], []]);
    });
  });

  const entries = {
    runMain: (fill, options = "{}") =>
      `await runMain(async (stack) => { ${fill}; await aborted(stack.signal); }, ${options});`,
    closeOnExit: (fill, options = "{}") => `const stack = guarded(${options}); ${fill};`,
  };
  for (const [entry, around] of Object.entries(entries)) {
    const calm = entry === "runMain" ? "failure" : "unknown";
    describe(`the shutdown under ${entry} on ${name}`, () => {
      const stuckSteps = {
        "a cleanup": [`stack.defer(hang)`, /the cleanup hang\(\)/],
        "a cleanup with no name": [
          `stack.onFailure(() => sleep(59999))`,
          /the cleanup `\(\) ?=> ?sleep\(59999\)`/,
        ],
        "a cleanup in a child": [
          `const child = stack.child(); child.push(slow("inner")); child.defer(hang)`,
          /hang\(\)/,
          ["inner failure"],
        ],
        "a cleanup in a used stack": [
          `const used = stack.use(new AsyncResourceStack()); used.push(slow("inner")); used.defer(hang)`,
          /hang\(\)/,
          ["inner failure"],
        ],
        "a parallel cleanup": [
          `const child = stack.child({ parallel: true }); child.push(slow("inner")); child.defer(hang)`,
          /hang\(\)/,
          [`inner ${calm}`],
        ],
        "a block's cleanup": [
          `stack.spawn((task) => { task.push(slow("inner")); task.defer(hang); return aborted(task.signal); })`,
          /hang\(\)/,
          ["inner failure"],
        ],
        "an opening": [`stack.enterContext(hang())`, /the entering of a promise/],
        "one of enterAll": [
          `stack.enterAll([hang(), { enter() {}, exit: slow("inner") }])`,
          /the entering of .*enterAll/,
          ["inner failure"],
        ],
        "an item of runEach": [
          `stack.child().runEach([1], (_, item) => { item.push(note("item")); return hang(); }, { name: "jobs" }).catch(() => {})`,
          /the block "jobs\[0\]"/,
          [],
          ["item failure"],
          calm,
        ],
        "a step of iterate": [
          `stack.iterate(async function* rows(own) { own.push(note("rows")); await hang(); }).next()`,
          /the block rows\(\)/,
          [],
          ["rows failure"],
        ],
        "a task among the entries": [
          `stack.spawn(hang, { asEntry: true, name: "heartbeat" }); stack.push(slow("above"))`,
          /the block "heartbeat"/,
          [`above ${calm}`],
        ],
        "a grace, whose blocks it then aborts": [
          `stack.child({ grace: 60000 }).spawn((job) => { job.push(slow("job")); return aborted(job.signal); }, { name: "job" })`,
          /the grace of the block "job".*\n$/,
          ["job failure"],
          [],
          calm,
        ],
        "the user of a key": [
          `await (await stack.enterContext(sharedByKey(() => ({ enter() {}, exit: slow("pool") })))).get("acme").enter()`,
          /the users of acme/,
          ["pool unknown"],
        ],
        "the closing of a key": [
          `await withAsyncContext((await stack.enterContext(sharedByKey(() => ({ enter() {}, exit: hang }), { idle: Infinity }))).get(1))`,
          /the cleanup hang\(\)/,
        ],
        "three cleanups": [`for (const _ of "abc") stack.defer(hang)`, /(.*hang\(\).*\n){3}/],
        "a block": [
          `stack.child().run(function request(block) { block.push(note("block")); return hang(); })`,
          /the block request\(\)/,
          [],
          ["block failure"],
        ],
        "a named block": [
          `stack.spawn(function request() { return hang(); }, { name: "job" })`,
          /the block "job",/,
        ],
        "a named block's cleanup": [
          `stack.spawn((task) => void task.defer(hang), { name: "job" })`,
          /the cleanup hang\(\) in the block "job",/,
        ],
        "a cleanup deep in named blocks": [
          `stack.spawn((outer) => outer.run((inner) => inner.run((plain) => void plain.child({ parallel: true }).defer(hang)), { name: "inner" }), { name: "outer" })`,
          /the cleanup hang\(\) in the block "inner",/,
        ],
        "an opening that a named block awaits": [
          `stack.spawn((task) => task.enterContext(hang()), { name: "job" })`,
          /the entering of a promise in the block "job",/,
        ],
        "an opening that a named block has left behind": [
          `stack.spawn((task) => void task.enterContext(hang()), { name: "job" })`,
          /the entering of a promise in the block "job",/,
        ],
      };
      for (const [what, [fill, named, before = [], last = [], below = "failure"]] of Object.entries(
        stuckSteps,
      )) {
        scenario(
          `gives up on ${what}, names it, and exits the rest`,
          around(
            `stack.push(slow("below")); ${fill}; serve()`,
            `{ timeout: ${what === "three cleanups" ? 1500 : 500} }`,
          ),
          "SIGTERM",
          [...before, `below ${below}`, ...last],
          new RegExp(`^(?=${entry}: gave up)[^]*?${named.source}`),
        );
      }

      for (const [what, closing] of Object.entries({
        "a child": `stack.child()`,
        "an entered stack": `await stack.enterContext(new AsyncResourceStack())`,
      })) {
        scenario(
          `gives up on ${what} whose disposal began before the signal, and tells its caller`,
          around(
            `stack.push(slow("outer")); const inner = ${closing}; ${hangsAtDisposal("inner")}; inner.disposeAsync().catch(tell)`,
            "{ timeout: 500 }",
          ),
          "SIGTERM",
          ["below failure", "caller: broken", `outer ${calm}`],
          new RegExp(`^${entry}: gave up on the cleanup stuck\\(\\).*\\n$`),
        );
      }

      test("gets 200 KB and a cleanup's error through a pipe that is read late", async () => {
        const fill = `stack.defer(crash("broken")); stack.defer(() => { for (const each of [process.stdout, process.stderr]) each.write("x".repeat(200000) + "\\n"); }); serve()`;
        const { end, lines, stderr } = await run(around(fill), { readAfter: 600 });
        expect([end, lines.map((line) => line.length), stderr.slice(200_000)]).toEqual([
          "SIGTERM",
          [200_000],
          expect.stringMatching(/rror: broken/),
        ]);
      });

      scenario(
        "lives with when-exit, which raises the signal again",
        `(await import(${hook("when-exit/dist/node/index.js")})).default(() => log("hook"));` +
          around(`stack.push(slow("entry")); serve("SIGINT")`),
        "SIGINT",
        ["hook", `entry ${calm}`],
      );

      scenario(
        "lives with when-exit at SIGHUP",
        `(await import(${hook("when-exit/dist/node/index.js")})).default(() => log("hook"));` +
          around(`stack.push(slow("entry")); serve("SIGHUP")`),
        "SIGHUP",
        ["hook", `entry ${calm}`],
      );

      scenario(
        "gives signal-exit its turn",
        `(await import(${hook("signal-exit/dist/mjs/index.js")})).onExit((_, signal) => log(signal));` +
          around(`stack.push(slow("entry")); serve("SIGHUP")`),
        "SIGHUP",
        [`entry ${calm}`, "SIGHUP"],
      );

      for (const name of ["exit-hook", "async-exit-hook"]) {
        scenario(
          `runs what is synchronous when ${name} exits under it`,
          `(await import(${hook(`${name}/index.js`)})).default(() => log("hook"));` +
            around(`stack.defer(() => log("sync")); stack.defer(hang); serve()`),
          143,
          ["hook", "sync"],
          /could not run.*hang\(\)/,
        );
      }

      scenario(
        "keeps its own time when timers are faked",
        around(
          `stack.push(note("below")); stack.defer(() => new Promise(() => {})); serve();
          for (const name of ["setTimeout", "setImmediate"]) globalThis[name] = () => {}; Date.now = () => 0`,
          "{ timeout: 100 }",
        ),
        "SIGTERM",
        ["below failure"],
        /gave up/,
      );

      scenario(
        "is not cut short by work that rejects with its abort",
        around(
          `stack.push(slow("entry")); const { signal } = stack; aborted(signal).then(() => { throw signal.reason; }); serve()`,
        ),
        "SIGTERM",
        [`entry ${calm}`],
      );

      test("takes the terminal out of raw mode", async () => {
        const terminal = `
import os, pty, subprocess, sys, termios
_, tty = pty.openpty()
before = termios.tcgetattr(tty)
print(subprocess.run(sys.argv[1:], stdin=tty).returncode, termios.tcgetattr(tty) == before)`;
        const { lines } = await run(around(`process.stdin.setRawMode(true); serve()`), {
          launcher: ["python3", "-c", terminal],
        });
        expect(lines).toEqual(["-15 True"]);
      });
    });
  }

  describe(`closeOnExit on ${name}`, () => {
    scenario("closes at SIGHUP", `guarded().push(slow("entry")); serve("SIGHUP");`, "SIGHUP", [
      "entry unknown",
    ]);

    scenario(
      "gives up on a disposal that began before the signal, and tells its caller",
      `const stack = guarded({ timeout: 500 }); ${hangsAtDisposal("stack")}; stack.disposeAsync().catch(tell);`,
      "SIGTERM",
      ["below failure", "caller: broken"],
      /^closeOnExit: gave up on the cleanup stuck\(\).*\n$/,
    );

    for (const [what, watch] of Object.entries({
      "before the call": `closeOnExit(stack, { timeout: 500 })`,
      "in a stack that only a cleanup closes": `guarded({ timeout: 500 }).defer(() => stack.close())`,
    })) {
      test(`gives up on a disposal that began ${what}, and loses no error`, async () => {
        const { end, lines, stderr } = await run(
          `const stack = new AsyncResourceStack(); ${hangsAtDisposal("stack")}; stack.disposeAsync().catch(tell); ${watch};`,
        );
        expect([end, lines[0]]).toEqual(["SIGTERM", "below failure"]);
        expect(stderr).toMatch(/^closeOnExit: gave up on the cleanup stuck\(\)/);
        expect(lines + stderr).toMatch(/(caller|rror): broken/);
      });
    }

    scenario(
      "dies of a signal that came during sync work at the end of the script",
      `guarded().push(note("entry")); kill("SIGINT"); busy(200);`,
      "SIGINT",
      ["entry unknown"],
    );

    scenario(
      "runs the sync cleanups below an async one after a crash, and counts the rest",
      `const stack = guarded(); stack.push(note("below")); stack.child().push(note("child")); stack.defer(hang); setTimeout(crash("boom"));`,
      1,
      ["child unknown", "below unknown"],
      /(?=[^]*boom)[^]*1 cleanup could not run/,
    );

    scenario(
      "commits nothing below a cleanup that it could not wait for",
      `const stack = guarded(); stack.push(note("below")); stack.defer(hang); stack.push(note("above")); stack.complete(); process.exit(0);`,
      0,
      ["above success", "below failure"],
      /1 cleanup/,
    );

    for (const [when, ending] of Object.entries({ "a signal": "serve()", "an exit": "process.exit(0)" })) {
      scenario(
        `goes on after process.exit() in a cleanup, at ${when}`,
        `const stack = guarded({}, ResourceStack);
         stack.defer(() => log("outer"));
         const inner = stack.use(new ResourceStack());
         inner.defer(() => log("inner"));
         inner.defer(() => process.exit(3));
         stack.defer(crash("earlier"));
         ${ending};`,
        3,
        ["inner", "outer"],
        /rror: earlier/,
      );
    }

    scenario(
      "gives an older stack its time after a newer one was stuck",
      `guarded({ timeout: 500 }).push((outcome) => sleep(20).then(() => note("older")(outcome))); guarded({ timeout: 1000 }).defer(hang); serve();`,
      "SIGTERM",
      ["older unknown"],
      /^closeOnExit: gave up on the cleanup hang.*\n$/,
    );

    scenario(
      "is kept alive by no idle key, and closes it at process.exit() too",
      `const pools = await guarded().enterContext(sharedByKey((key) => ({ enter() {}, exit: note(key) }), { idle: 60000 }));
       await withAsyncContext(pools.get("idle"));
       guarded().defer(() => process.exit(3));`,
      3,
      ["idle unknown"],
      /^closeOnExit: .* could not run.*\n$/,
    );

    scenario(
      "closes 30,000 stacks",
      `let count = 0; guarded().defer(() => log(count)); for (let i = 0; i < 3e4; i++) guarded().defer(() => count++); serve();`,
      "SIGTERM",
      ["30000"],
    );

    scenario(
      "closes what a closed stack gets while an older one is closing",
      `const [older, newer] = [guarded(), guarded()]; older.defer(() => sleep(5).then(() => void newer.push(slow("late")))); serve();`,
      "SIGTERM",
      ["late unknown"],
    );

    scenario(
      "counts a forwarded Ctrl+C once, though a cleanup blocks",
      `const stack = guarded(); stack.push(slow("entry")); stack.defer(() => sleep(50)); stack.defer(() => { kill("SIGINT"); busy(150); }); serve("SIGINT");`,
      "SIGINT",
      ["entry unknown"],
    );

    scenario(
      "reports an uncaught error while closing, with node:domain loaded",
      `await import("node:domain"); const stack = guarded(); stack.push(slow("entry")); stack.defer(() => { setTimeout(crash("boom")); return sleep(20); });`,
      1,
      ["entry unknown"],
      /uncaught while closing[^]*boom/,
    );

    scenario(
      "makes a driver reject whose stack it has ended under the body",
      `process.on("SIGTERM", () => {});
       const body = (stack) => { closeOnExit(stack); stack.push(note("entry")); kill("SIGTERM"); return sleep(300); };
       for (const drive of [ResourceStack.run, AsyncResourceStack.run, (each) => withAsyncContext(new AsyncResourceStack(), each)])
         await drive(body).catch((error) => log(/under its running body/.test(error.message)));`,
      0,
      Array(3).fill(["entry unknown", "true"]).flat(),
    );
  });
}
