// How a process ends beside its readers, its terminal, its parent and its children. Run as scenarios.ts is.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { describe, expect, test } from "vitest";
import { secondCopyIn } from "../second-copy.js";
import { hook, runnerFor } from "./runner.js";

const IMPORTS = `
  import { fork, spawn, spawnSync } from "node:child_process";
  import cluster from "node:cluster";
  import events, { EventEmitter, once } from "node:events";
  import fs from "node:fs";
  import net from "node:net";
  import readline from "node:readline";
  import { PassThrough, Readable, Writable } from "node:stream";
  import { finished, pipeline } from "node:stream/promises";
  import timers from "node:timers/promises";
  import tty from "node:tty";
  import util from "node:util";
  import { flushing, serving } from "resource-stack/node";
  const never = () => new Promise(() => {});
  const tell = (line) => void fs.writeSync(2, line + "\\n");
  const told = (name) => (outcome) => sleep(5).then(() => tell(name + " " + outcome.status));
  const lines = async function* () { for (;;) yield (await sleep(1), "line\\n"); };
  const repeat = async (signal, action) => { while (!signal.aborted) action("line"), await sleep(1); };
  const self = process.argv[1], isChild = process.argv[2] === "child";
`;

const shell = (script) => ({ launcher: ["bash", "-c", script, "-"], group: true });
const HEAD = shell(`"$@" | head -1; exit \${PIPESTATUS[0]}`);

/** Runs the program on a terminal of its own, and prints how it ended and whether the terminal is as it was. */
const TERMINAL = `
import fcntl, os, pty, subprocess, sys, termios
_, tty = pty.openpty()
fcntl.ioctl(tty, termios.TIOCSCTTY, 0)
before = termios.tcgetattr(tty)
end = subprocess.run(sys.argv[2:], stdin=tty if sys.argv[1] == "stdin" else subprocess.DEVNULL).returncode
print(end, termios.tcgetattr(tty) == before, flush=True)
os._exit(0)`;
const onTerminal = (how) => ({ launcher: ["python3", "-c", TERMINAL, how], group: true });

/** By title: what a runtime lacks, and the gaps that docs/reference/shutdown.md lists. */
const NODE_ONLY = [/quietly: console\.log/, /leaves a pipe blocking/, /--unhandled-rejections/, /after stty/];
const LEFT_OUT = {
  "Node 16": [/stuck: (question|pipeTo|a fetch)/, /combined signal/, /addAbortListener|util\.aborted/],
  Bun: [
    ...NODE_ONLY,
    /still queued|on another stream|after a pipeline/,
    /stuck: (a server|an interval)/,
    /Ctrl\+C: .*combined/,
    /restored after (a prompt|the same)/,
  ],
  Deno: [
    ...NODE_ONLY,
    /TCP/,
    /stuck: (question|a question|events|finished|a stream|addEvent|a server|an interval)/,
    /is stuck still/,
    /util\.aborted/,
  ],
};

export function describeNeighbours(name, runtime, folder) {
  const { run, scenario: always } = runnerFor(`${name} neighbours`, runtime, folder, IMPORTS);
  const isLeftOut = (title) => LEFT_OUT[name]?.some((pattern) => pattern.test(title));
  const scenario = (title, ...rest) => (isLeftOut(title) ? test.skip(title) : always(title, ...rest));
  const main = (body, options = "{}") =>
    `await runMain(async (app) => { app.push(told("entry")); ${body}; }, ${options});`;

  describe(`a reader that leaves, on ${name}`, () => {
    const write = `repeat(app.signal, (line) => process.stdout.write(line + "\\n"))`;
    const writers = {
      write: [`await ${write}`],
      "console.log": [`await repeat(app.signal, console.log)`],
      "console.log, begun before runMain": [`await repeat(app.signal, console.log)`, `console.log("line");`],
      flushing: [`await app.enterContext(flushing(process.stdout)); await ${write}`],
      pipe: [`Readable.from(lines()).pipe(process.stdout); await aborted(app.signal)`],
      "pipe under flushing": [
        `Readable.from(lines()).pipe(await app.enterContext(flushing(process.stdout))); await aborted(app.signal)`,
      ],
      pipeline: [`await pipeline(Readable.from(lines()), process.stdout)`],
      "a pipeline from a generator": [`await pipeline(lines, process.stdout, { signal: app.signal })`],
      "a pipeline in a task": [
        `app.spawn(() => pipeline(Readable.from(lines()), process.stdout)); await aborted(app.signal)`,
      ],
      "a pipeline that nothing awaits": [
        `pipeline(Readable.from(lines()), process.stdout); await aborted(app.signal)`,
      ],
      "writes after a pipeline": [
        `await pipeline(Readable.from(["line\\n"]), process.stdout, { end: false }); await ${write}`,
      ],
      "a wait for drain": [
        `for (;;) if (!process.stdout.write("line\\n".repeat(1e4))) await once(process.stdout, "drain")`,
      ],
    };
    for (const [how, [body, before = ""]] of Object.entries(writers)) {
      scenario(
        `aborts, cleans up and ends quietly: ${how}`,
        before + main(body),
        141,
        ["line"],
        /^entry failure\n$/,
        HEAD,
      );
    }

    scenario(
      "does the same for standard error",
      `await runMain((app) => { app.push(slow("entry")); return repeat(app.signal, (line) => process.stderr.write(line + "\\n")); });`,
      141,
      ["entry failure"],
      /^line\n$/,
      shell(`exec 3>&1; "$@" 2>&1 >&3 | head -1 >&2; exit \${PIPESTATUS[0]}`),
    );

    test("dies of SIGPIPE itself, after the exit listeners, when a Unix socket closes", async () => {
      const { end, stderr } = await run(`process.on("exit", () => tell("exit"));` + main(`await ${write}`), {
        triggers: { line: (child) => child.stdout.destroy() },
      });
      expect([end, stderr]).toEqual(["SIGPIPE", "entry failure\nexit\n"]);
    });

    test.skipIf(isLeftOut("TCP"))("does the same when a TCP connection is reset", async () => {
      const server = createServer((peer) => peer.once("data", () => peer.resetAndDestroy()));
      await once(server.listen(0, "127.0.0.1").unref(), "listening");
      const stdout = connect(server.address().port, "127.0.0.1");
      await once(stdout, "connect");
      const running = run(main(`await ${write}`), { stdout });
      stdout.destroy();
      server.close();
      expect(await running).toEqual({ end: "SIGPIPE", lines: [], stderr: "entry failure\n" });
    });

    scenario(
      "ends quietly too if the output is still queued when runMain resolves",
      main(`process.stdout.write("line\\n".repeat(1e5))`),
      141,
      ["line"],
      /^entry \w+\n$/,
      shell(`"$@" | (sleep 2; head -1); exit \${PIPESTATUS[0]}`),
    );

    scenario(
      "fails if a cleanup does",
      main(`app.defer(crash("cleanup")); await ${write}`),
      1,
      ["line"],
      /^(?![^]*EPIPE)entry failure\n[^]*rror: cleanup/,
      HEAD,
    );

    scenario(
      "is left to the application's listener",
      main(`const stop = new AbortController(); process.stdout.on("error", function onError() { stop.abort(); });
        await repeat(stop.signal, log)`),
      0,
      ["line"],
      /^entry success\n$/,
      HEAD,
    );

    scenario(
      "is left to an application that catches it",
      main(`await pipeline(Readable.from(lines()), process.stdout).catch((error) => tell(error.code))`),
      0,
      ["line"],
      /^EPIPE\nentry success\n$/,
      HEAD,
    );

    const deaf = `const { stdin } = spawn("sh", ["-c", "exec <&-; sleep 1"], { stdio: ["pipe", "ignore", "ignore"] })`;
    const other = `${deaf}; const writing = setInterval(() => stdin.write("x"), 5); app.defer(() => clearInterval(writing))`;
    for (const [when, body, end] of [
      ["uncaught", `${other}; await aborted(app.signal)`, 1],
      [
        "after a signal",
        `serve(); await aborted(app.signal); ${other}; await new Promise((end) => stdin.on("close", end))`,
        "SIGTERM",
      ],
      [
        "passed down a pipeline to standard output",
        `${other}; const source = new PassThrough(); stdin.on("error", (error) => source.destroy(error)); await pipeline(source, process.stdout)`,
        1,
      ],
    ])
      scenario(
        `an EPIPE on another stream is still an error: ${when}`,
        main(body),
        end,
        [],
        /runMain:[^]*EPIPE/,
      );

    scenario(
      "a full disk is still an error",
      main(`await ${write}`),
      1,
      [],
      /ENOSPC/,
      shell(`"$@" >/dev/full`),
    );

    scenario(
      "leaves a pipe blocking for a program that writes to the descriptor",
      `// Not this module, since importing node:process makes the streams.
       const program = 'require("resource-stack/node").runMain(() => require("fs").writeSync(1, Buffer.alloc(1e6)))';
       spawnSync("sh", ["-c", '"$0" -e "$1" | (sleep 1; wc -c)', process.execPath, program], { stdio: "inherit", cwd: new URL(".", import.meta.url).pathname });`,
      0,
      ["1000000"],
    );
  });

  describe(`an empty event loop on ${name}`, () => {
    // Not awaited at the top level, where Deno would not notice.
    const idle = (body) => main(body).replace("await ", "");
    const signal = `{ signal: app.signal }`;
    const question = (signal) =>
      `await (await import("node:readline/promises")).createInterface({ input: process.stdin }).question("", { signal: ${signal} })`;
    const stuck = {
      question: question("app.signal"),
      "a question with a callback": `await new Promise((end) => readline.createInterface({ input: process.stdin, signal: app.signal }).question("", ${signal}, end))`,
      "events.once": `await once(new EventEmitter(), "never", ${signal})`,
      "events.on": `for await (const _ of events.on(new EventEmitter(), "never", ${signal}));`,
      "a timer that keeps nothing alive": `await timers.setTimeout(60000, 0, { signal: app.signal, ref: false })`,
      "an interval that keeps nothing alive": `for await (const _ of timers.setInterval(60000, 0, { signal: app.signal, ref: false }));`,
      pipeline: `await pipeline(new PassThrough(), new PassThrough(), ${signal})`,
      finished: `await finished(new PassThrough(), ${signal})`,
      "a stream's iterator": `for await (const _ of new PassThrough(${signal}));`,
      pipeTo: `await new ReadableStream().pipeTo(new WritableStream(), ${signal})`,
      addEventListener: `await new Promise((end) => new EventTarget().addEventListener("never", end, ${signal}))`,
      "a fetch that has ended": `globalThis.kept = await fetch("data:,", ${signal}); await never()`,
      "a server, a watcher and a child that keep nothing alive": `net.createServer().listen({ port: 0, host: "127.0.0.1", signal: app.signal }).unref();
         fs.watch(self, { persistent: false, signal: app.signal });
         spawn("sleep", ["20"], { stdio: "ignore", signal: app.signal }).on("error", () => {}).unref();
         await never()`,
      "a question on a combined signal": question("AbortSignal.any([app.signal])"),
      "a block that was given the signal": `await app.run(never, ${signal})`,
      "a background task beside a body that is stuck": `app.spawn((task) => aborted(task.signal), { background: true }); await never()`,
      "a signal that Ctrl+C cannot reach": `await aborted(new AbortController().signal)`,
      "a wait for Ctrl+C that has ended": `await app.run((block) => aborted(block.signal), { signal: AbortSignal.timeout(300) }).catch(() => {}); await never()`,
    };
    for (const [what, body] of Object.entries(stuck)) {
      scenario(
        `says that the program is stuck: ${what}`,
        idle(body),
        1,
        [],
        /^(?=[^]*entry failure)[^]*runMain:[^]*can no longer happen/,
        shell(`: | "$@"`),
      );
    }

    const waits = {
      "its own listener": `await new Promise((end) => app.signal.addEventListener("abort", end))`,
      "its own listener that rejects": `await new Promise((_, fail) => app.signal.addEventListener("abort", function onAbort() { fail(app.signal.reason); }))`,
      onabort: `await new Promise((end) => (app.signal.onabort = end))`,
      "events.once": `await once(app.signal, "abort")`,
      "events.addAbortListener": `await new Promise((end) => events.addAbortListener(app.signal, end))`,
      "util.aborted": `await util.aborted(app.signal, app)`,
      "a block's signal": `await app.run((block) => aborted(block.signal))`,
      "a task's signal": `app.spawn((task) => aborted(task.signal))`,
      "a static block that was given the signal": `await AsyncResourceStack.run((block) => aborted(block.signal), ${signal})`,
      "the same in a second copy": `const other = ${secondCopyIn(`${folder}/neighbours-copy-${name}`)};
         await other.AsyncResourceStack.run((block) => other.aborted(block.signal), ${signal})`,
      "a combined signal": `await aborted(AbortSignal.any([app.signal, new AbortController().signal]))`,
      "nested combined signals": `await app.run((block) => once(AbortSignal.any([AbortSignal.any([block.signal]), AbortSignal.timeout(60000)]), "abort"))`,
      "beside an operation": `await Promise.race([aborted(app.signal), once(new EventEmitter(), "never", ${signal})])`,
    };
    // The timer fires only if something else keeps the process alive.
    const interrupt = `setTimeout(kill, 500, "SIGINT").unref();`;
    for (const [what, body] of Object.entries(waits))
      scenario(`stays alive for Ctrl+C: ${what}`, idle(interrupt + body), "SIGINT", [], /^entry failure\n$/);

    scenario(
      "stays alive for Ctrl+C: a child's signal",
      idle(
        `${interrupt} const child = app.child(); await Promise.race([aborted(child.signal), new Promise((end) => process.on("SIGINT", end))])`,
      ),
      "SIGINT",
      [],
      /^entry failure\n$/,
    );

    // The limits that docs/reference/shutdown.md gives for telling the two apart.
    const unnoticed = (what, program) =>
      scenario(
        `takes a stuck program for one that waits: ${what}`,
        interrupt + program,
        "SIGINT",
        [],
        /gave up .* timeout/,
      );
    const stuckAfter = (body) => main(`${body}; await never()`, "{ timeout: 100 }");
    if (!name.startsWith("Node")) unnoticed("a top-level await", stuckAfter(""));
    else if (name !== "Node 16") {
      const server = `const server = net.createServer((peer) => peer.unref()).listen(0, "127.0.0.1").unref(); await once(server, "listening")`;
      const client = `net.connect({ port: server.address().port, host: "127.0.0.1", signal: app.signal }).on("error", () => {}).unref()`;
      unnoticed("net.connect", stuckAfter(`${server}; ${client}`));
    }
    if (name === "Node 26") {
      const watch = `fs.promises.watch(self, { persistent: false, signal: app.signal }).next().catch(() => {})`;
      unnoticed("fs.promises.watch", stuckAfter(watch));
    }

    scenario(
      "goes on with work that a listener for beforeExit starts",
      idle(`for (const _ of "ab") await once(process, "beforeExit"), await sleep(20)`),
      0,
      [],
      /^entry success\n$/,
    );
  });

  describe(`a child with an IPC channel on ${name}`, () => {
    const server = `await app.enterContext(serving(net.createServer(), { port: 0, host: "127.0.0.1" }))`;
    const starts = { "a cluster worker": `cluster.fork()`, "a child of fork": `fork(self, ["child"])` };
    const family = (start, body, act = "child.disconnect()") => `
      if (cluster.isWorker || isChild) { ${main(body).replace("await ", "")} }
      else { const child = ${start}; child.once("message", () => ${act}).on("exit", (code, signal) => log(signal ?? code)); }`;
    const ready = `process.send("ready")`;

    scenario(
      "a worker that serves ends with code 0 once it is disconnected",
      family(starts["a cluster worker"], `${server}; ${ready}; await aborted(app.signal)`),
      0,
      ["0"],
      /^entry failure\n$/,
    );

    for (const [who, start] of Object.entries(starts)) {
      for (const [what, body, code, stderr, act] of [
        [
          "finishes its work first",
          `${ready}; sleep(300).then(() => tell("work")); await aborted(app.signal)`,
          0,
          /^work\nentry failure\n$/,
        ],
        [
          "ends though it was idle before",
          `${ready}; await aborted(app.signal)`,
          0,
          /^entry failure\n$/,
          "sleep(300).then(() => child.disconnect())",
        ],
        [
          "stops waiting for messages",
          `${ready}; for await (const _ of events.on(process, "message", { signal: app.signal }));`,
          0,
          /^entry failure\n$/,
        ],
        ["commits a body that ends by itself", `${ready}; await sleep(300)`, 0, /^entry success\n$/],
        [
          "fails if a cleanup does",
          `app.defer(crash("cleanup")); ${ready}; await aborted(app.signal)`,
          1,
          /rror: cleanup/,
        ],
      ]) {
        scenario(`${who} that is disconnected ${what}`, family(start, body, act), 0, [`${code}`], stderr);
      }

      scenario(
        `${who} cleans up when its parent is killed`,
        family(
          start,
          `${who.includes("worker") ? server : ""}; ${ready}; await aborted(app.signal)`,
          `kill("SIGKILL")`,
        ),
        "SIGKILL",
        [],
        /^entry failure\n$/,
        { group: true },
      );
    }

    scenario(
      "a worker finishes its cleanup when Ctrl+C ends the primary at once",
      family(
        starts["a cluster worker"],
        `app.defer(() => sleep(300)); ${server}; app.defer(() => busy(200)); ${ready}; await aborted(app.signal)`,
        `process.kill(-process.pid, "SIGINT")`,
      ),
      "SIGINT",
      [],
      /^entry failure\n$/,
      { group: true },
    );

    scenario(
      "a child that has disconnected and is stuck still fails",
      family(
        starts["a child of fork"],
        `process.disconnect(); await once(new EventEmitter(), "never", { signal: app.signal })`,
      ),
      0,
      ["1"],
      /can no longer happen/,
    );
  });

  describe(`several signals on ${name}`, () => {
    const saving = (ms) => `app.defer(async () => { log("saving"); await sleep(${ms}); log("saved"); })`;
    const toGroup = (signal) => (child) => process.kill(-child.pid, signal);
    const pair = (child, options = "{}", parent = "") => `
      if (isChild) { ${child} }
      else await runMain(async (app) => {
        await app.enterContext(running(spawn(process.execPath, [...${JSON.stringify(runtime.slice(1))}, self, "child"], { stdio: "inherit" }), ${options}));
        ${parent};
        await aborted(app.signal);
      });`;
    const program = (ms, options = "{}") =>
      `await runMain((app) => { ${saving(ms)}; hang(); log("ready"); return aborted(app.signal); }, ${options});`;
    const drains = `app.defer(() => sleep(300))`;

    for (const [what, signal, text] of [
      ["at Ctrl+C", "SIGINT", pair(program(300))],
      [
        "within a long grace",
        "SIGINT",
        pair(program(2500, "{ timeout: Infinity }"), "{ grace: 8000 }", drains),
      ],
      ["under closeOnExit", "SIGINT", pair(`const app = guarded(); ${saving(300)}; hang(); log("ready");`)],
      [
        "under closeOnExit with a timeout",
        "SIGINT",
        pair(
          `const app = guarded({ timeout: 8000 }); ${saving(2500)}; hang(); log("ready");`,
          "{ grace: 8000 }",
        ),
      ],
      ["at SIGTERM to the whole group", "SIGTERM", pair(program(600), "{}", drains)],
      ["when the terminal closes", "SIGHUP", pair(program(300))],
    ]) {
      scenario(
        `a child that its parent stops too saves ${what}`,
        text,
        signal,
        ["ready", "saving", "saved"],
        /^$/,
        {
          group: true,
          triggers: { ready: toGroup(signal) },
        },
      );
    }

    const later = (signal) => (child) => setTimeout(toGroup(signal), 400, child);
    scenario(
      "Ctrl+C after SIGTERM cuts nothing short",
      program(800),
      "SIGTERM",
      ["ready", "saving", "saved"],
      /^$/,
      {
        group: true,
        triggers: { ready: "SIGTERM", saving: later("SIGINT") },
      },
    );

    scenario(
      "a second Ctrl+C cuts parent and child short",
      pair(program(1500)),
      "SIGINT",
      ["ready", "saving"],
      /a second signal, SIGINT/,
      { group: true, triggers: { ready: toGroup("SIGINT"), saving: later("SIGINT") } },
    );

    for (const [signal, sequence] of [
      ["SIGINT", `["SIGINT", "SIGINT"]`],
      ["SIGTERM", `["SIGTERM"]`],
    ]) {
      scenario(
        `after SIGTERM, ${sequence} cuts a stuck cleanup short`,
        main(
          `app.defer(async () => { for (const each of ${sequence}) await sleep(400), kill(each); await hang(); }); serve(); await aborted(app.signal)`,
          signal === "SIGTERM" ? "{ timeout: Infinity }" : "{}",
        ),
        signal,
        [],
        new RegExp(`^runMain: a second signal, ${signal}`),
      );
    }

    // Longer than the 2 seconds that a cleanup with no timeout is left.
    const savesThrough = (signal, ms) =>
      `defer(async () => { await sleep(${ms}); kill("${signal}"); await sleep(2300); log("saved"); })`;
    const timed = `guarded({ timeout: 20000 })`;
    const framework = `process.on("SIGTERM", async function hooks() { await sleep(400); process.off("SIGTERM", hooks); kill("SIGTERM"); });`;
    for (const [what, text] of Object.entries({
      "under runMain": `await runMain((app) => { app.${savesThrough("SIGTERM", 400)}; serve(); return aborted(app.signal); });`,
      "under closeOnExit": `${timed}.${savesThrough("SIGTERM", 400)}; serve();`,
      "when it comes at once": `${timed}.${savesThrough("SIGTERM", 0)}; serve();`,
      "when a framework raises it after its hooks": `${framework} ${timed}.defer(() => sleep(2700).then(() => log("saved"))); serve();`,
    }))
      scenario(`a repeated SIGTERM does not shorten a cleanup with a timeout ${what}`, text, "SIGTERM", [
        "saved",
      ]);

    scenario(
      "nor does a forwarded Ctrl+C",
      `${timed}.${savesThrough("SIGINT", 0)}; serve("SIGINT");`,
      "SIGINT",
      ["saved"],
    );

    scenario(
      "a stack with no timeout gets its 2 seconds after one with a timeout has closed",
      `guarded().defer(hang); guarded().push(slow("quick")); ${timed}.${savesThrough("SIGTERM", 400)}; serve();`,
      "SIGTERM",
      ["saved", "quick unknown"],
      /^closeOnExit: a second signal, SIGTERM.*\n.*hang\(\)\n$/,
    );

    scenario(
      "a stack with a timeout still closes after a repeated SIGTERM has cut another short",
      `${timed}.push(slow("older")); guarded().defer(() => sleep(400).then(() => kill("SIGTERM")).then(hang)); serve();`,
      "SIGTERM",
      ["older unknown"],
      /^closeOnExit: a second signal, SIGTERM/,
    );

    scenario(
      "a signal is not lost behind one that the application handles",
      `process.on("SIGINT", () => {}); guarded().defer(async () => { kill("SIGTERM"); await sleep(200); log("saved"); }); serve("SIGINT");`,
      "SIGTERM",
      ["saved"],
    );
  });

  describe(`the process is left as Node would leave it, on ${name}`, () => {
    const hear = `for (const event of ["uncaughtExceptionMonitor", "uncaughtException"]) process.on(event, (error, origin) => log([event, error.code ?? error.message, origin].join(" ")));`;
    const heard = (what) => [`uncaughtExceptionMonitor ${what}`, `uncaughtException ${what}`];
    const reject = `sleep(1).then(crash("boom")); await timers.setTimeout(300, 0, { signal: app.signal })`;

    scenario("a monitor hears a rejection", hear + main(reject), 1, heard("boom unhandledRejection"), /boom/);

    scenario(
      "a rejection with a plain value reaches listeners as an error, and is printed as it is",
      hear + main(`Promise.reject({ id: 7 }); await aborted(app.signal)`),
      1,
      heard("ERR_UNHANDLED_REJECTION unhandledRejection"),
      /^runMain: uncaught: \{\s+id: 7,?\s+\}\nentry failure\n$/,
    );

    scenario(
      "a monitor does not hear a rejection that the application listens for",
      hear + `process.on("unhandledRejection", () => log("rejection"));` + main(reject),
      1,
      ["rejection"],
      /boom/,
    );

    for (const [mode, end, lines, stderr] of [
      ["strict", 1, heard("boom unhandledRejection"), /entry failure/],
      ["warn", 0, [], /Warning[^]*entry success/],
      ["none", 0, [], /^entry success\n$/],
      ["warn-with-error-code", 1, [], /Warning[^]*entry success/],
    ]) {
      scenario(`--unhandled-rejections=${mode} holds`, hear + main(reject), end, lines, stderr, {
        launcher: ["env", `NODE_OPTIONS=--unhandled-rejections=${mode}`],
      });
    }

    for (const [what, trigger, end, stderr] of [
      ["ends when that closes", (child) => child.stdin.end(), 0, /^entry success\n$/],
      ["still ends at a signal", "SIGTERM", "SIGTERM", /^entry failure\n$/],
    ]) {
      scenario(
        `a body that waits for the end of its input ${what}`,
        main(`log("ready"); await finished(process.stdin.resume(), { signal: app.signal })`),
        end,
        ["ready"],
        stderr,
        { triggers: { ready: trigger } },
      );
    }

    // On Node 16 that body never ends.
    test.skipIf(name === "Node 16")(
      "the aborted body of an http.get is reported, unless its error has a cause",
      async () => {
        const { end, lines, stderr } = await run(
          main(`const http = await import("node:http");
          const server = await app.enterContext(serving(http.createServer((_, response) => response.write("a")), { host: "127.0.0.1", grace: 0 }));
          const request = http.get({ port: server.address().port, host: "127.0.0.1", signal: app.signal }).on("error", () => {});
          try {
            for await (const _ of (await once(request, "response"))[0]) kill("SIGTERM");
          } catch (error) {
            log(error.code);
            log(error.cause ? "echo" : "failure");
            throw error;
          }`),
        );
        expect([end, lines[0]]).toEqual(["SIGTERM", "ECONNRESET"]);
        expect(stderr).toMatch(lines[1] === "echo" ? /^entry failure\n$/ : /runMain:[^]*ECONNRESET/);
      },
    );

    const prompt = `new tty.ReadStream(fs.openSync("/dev/tty", "r")).setRawMode(true).resume()`;
    for (const [what, code, end, how] of [
      ["a prompt on /dev/tty", main(`${prompt}; serve(); await aborted(app.signal)`), -15, "tty"],
      ["the same under closeOnExit", `guarded(); ${prompt}; serve();`, -15, "tty"],
      ["two prompts", `guarded(); process.stdin.setRawMode(true); ${prompt}; serve();`, -15, "stdin"],
      [
        "stty, at Ctrl+C",
        `guarded(); spawnSync("stty", ["-echo"], { stdio: "inherit" }); serve("SIGINT");`,
        -2,
        "stdin",
      ],
    ])
      scenario(
        `the terminal is restored after ${what}`,
        code,
        0,
        [`${end} True`],
        /^(entry failure\n)?$/,
        onTerminal(how),
      );

    scenario(
      "standard input is blocking again for the next command",
      `guarded(); process.stdin.resume(); serve();`,
      0,
      ["True"],
      /^(.*Terminated.*\n)?$/,
      shell(`{ "$@"; python3 -c "import os; print(os.get_blocking(0))"; } < <(exec sleep 20 2>&-); kill $!`),
    );

    const onExit = `(await import(${hook("signal-exit/dist/mjs/index.js")})).onExit`;
    const captures = (then) => `${onExit}((_, signal) => { log("hook " + signal); ${then}; return true; });`;
    scenario(
      "a signal-exit hook that returns true keeps the process alive under closeOnExit",
      captures(
        `sleep(100).then(() => { log("alive"); clearTimeout(server); return stack.push(slow("later")); })`,
      ) +
        `const stack = guarded(); stack.push(slow("entry")); const server = setTimeout(() => {}, 60000); kill("SIGTERM");`,
      0,
      ["entry unknown", "hook SIGTERM", "alive", "later unknown"],
    );

    scenario(
      "that hook can then raise the signal again",
      captures(`sleep(100).then(() => { log("alive"); return kill(signal); })`) +
        `guarded().push(slow("entry")); serve();`,
      "SIGTERM",
      ["entry unknown", "hook SIGTERM", "alive"],
    );

    scenario(
      "runMain ends the process all the same",
      captures("") + main(`serve(); await aborted(app.signal)`),
      "SIGTERM",
      ["hook SIGTERM"],
      /^entry failure\n$/,
    );
  });
}
