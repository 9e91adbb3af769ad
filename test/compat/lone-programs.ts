// For each public name, a program that imports only that name, since what a bundler drops depends on what is imported.
// Each is the body of an async function, and prints its `// =>` comments.

/** What every program may use. With no stack imported, it must enter and dispose by hand. */
const PRELUDE = `
  const log = (...values) => console.log(values.join(" "));
  const fail = (message) => { throw new Error(message); };
  const key = (name) => Symbol[name] ?? Symbol.for("Symbol." + name);
  const end = (resource) => resource[key("dispose")]();
  const SUCCESS = { status: "success" };
  const FAILURE = { status: "failure", error: new RangeError("body") };
  const manager = { enter: () => "value", exit: (outcome) => log("exit", outcome.status) };`;

const resourceStack = (name, wait) => `
  ${wait} ${name}.run(${wait && "async"} (stack) => {
    stack.child().defer(() => log("child"));
    log(${wait} stack.enterContext(manager)); // => value
  });
  // => exit success
  // => child
  const stack = new ${name}();
  log(${name}.name, Object.prototype.toString.call(stack)); // => ${name} [object ${name.replace("Resource", "Disposable")}]
  stack.defer(() => fail("second"));
  stack.defer(() => fail("first"));
  try {
    await stack[key("${wait ? "asyncDispose" : "dispose"}")]();
  } catch (error) {
    log(error.name, error.error.message, error.suppressed.message); // => SuppressedError second first
  }`;

const disposableStack = (name, symbol) => `{
  const stack = new ${name}();
  log(${name}.name, Object.prototype.toString.call(stack)); // => ${name} [object ${name}]
  stack.use({ [key("dispose")]: () => fail("second") });
  stack.defer(() => fail("first"));
  try {
    await stack.move()[key("${symbol}")]();
  } catch (error) {
    log(error.name, error.error.message, error.suppressed.message); // => SuppressedError second first
  }
}`;

const SUPPRESSED_ERROR = `
  const both = SuppressedError("new", "old");
  log(SuppressedError.name, both.name, both.error, both.suppressed); // => SuppressedError SuppressedError new old
  log(both instanceof SuppressedError, both instanceof Error); // => true true`;

const generatorManager = (name, kind) => `
  const section = ${name}(${kind} (title) {
    try { yield title; } finally { log("end"); }
  })("title");
  log(await section.enter()); // => title
  await section.exit(SUCCESS); // => end`;

const transaction = (name) => `
  const saving = ${name}({ commit: () => log("commit"), rollback: () => log("rollback") });
  await saving.enter();
  await saving.exit(SUCCESS); // => commit
  await saving.enter();
  await saving.exit(FAILURE); // => rollback`;

const lazy = (name) => `
  const later = ${name}(() => manager);
  const get = await later.enter();
  log(await get(), await get()); // => value value
  await later.exit(SUCCESS); // => exit success`;

const shared = (name) => `
  const one = ${name}(() => ({ enter: () => "value", exit: () => log("closed") }));
  log(await one.enter(), await one.enter()); // => value value
  await one.exit(SUCCESS);
  log("one user left"); // => one user left
  await one.exit(SUCCESS); // => closed`;

const driver = (name) => `
  log(await ${name}(manager, (value) => value + "!"));
  // => exit success
  // => value!
  try {
    await ${name}(manager, () => fail("body")); // => exit failure
  } catch (error) {
    log(error.message); // => body
  }`;

const redirect = (name, stream) => `
  let text = "";
  const redirected = ${name}((chunk) => (text += chunk));
  process.${stream}.write("caught");
  end(redirected);
  log(text, "and given back"); // => caught and given back`;

const POLYFILL = `
  log(typeof Symbol.dispose, typeof Symbol.asyncDispose); // => symbol symbol
  log([].values()[Symbol.dispose].name); // => [Symbol.dispose]
  log((async function* () {})()[Symbol.asyncDispose].name); // => [Symbol.asyncDispose]
  ${disposableStack("DisposableStack", "dispose")}
  ${disposableStack("AsyncDisposableStack", "asyncDispose")}
  ${SUPPRESSED_ERROR}`;

/** By entry, and then by name. An entry that exports nothing has one program, under "". */
export const LONE_PROGRAMS = {
  "resource-stack": {
    ResourceStack: resourceStack("ResourceStack", ""),
    AsyncResourceStack: `${resourceStack("AsyncResourceStack", "await")}
      await AsyncResourceStack.run((stack) => void stack.spawn(async () => log("task"))); // => task
      const stopped = ({ signal }) => new Promise((resolve) => signal.addEventListener("abort", resolve));
      const alive = setInterval(() => {}, 1000);
      await AsyncResourceStack.run(stopped, { timeout: 1 }).catch((error) => log(error.name)); // => TimeoutError
      clearInterval(alive);`,
    withContext: driver("withContext"),
    withAsyncContext: driver("withAsyncContext"),
    contextDecorator: `
      const decorate = contextDecorator(() => manager);
      decorate(() => {})(); // => exit success
      await decorate(async () => fail("body"))().catch(() => {}); // => exit failure
      for (const _ of decorate(function* () { yield; })()) break; // => exit unknown
      for await (const _ of decorate(async function* () { yield; })()); // => exit success`,
    contextManager: generatorManager("contextManager", "function*"),
    asyncContextManager: generatorManager("asyncContextManager", "async function*"),
    transaction: transaction("transaction"),
    asyncTransaction: transaction("asyncTransaction"),
    lazy: lazy("lazy"),
    asyncLazy: lazy("asyncLazy"),
    shared: shared("shared"),
    asyncShared: shared("asyncShared"),
    sharedByKey: `
      const sharing = sharedByKey(() => manager, { idle: Infinity });
      const user = (await sharing.enter()).get("key");
      log(await user.enter()); // => value
      await user.exit(SUCCESS);
      await sharing.exit(SUCCESS); // => exit unknown`,
    errorsOf: `log(errorsOf({ message: "", error: "newer", suppressed: "older" })); // => older,newer`,
    aborted: `
      const controller = new AbortController();
      setTimeout(() => controller.abort());
      await aborted(controller.signal);
      log(controller.signal.aborted); // => true`,
    closing: `
      const door = closing({ close: () => log("closed") });
      door.enter();
      door.exit(SUCCESS); // => closed`,
    conditional: `
      const chosen = conditional(true, () => manager);
      log(chosen.enter()); // => value
      chosen.exit(SUCCESS); // => exit success`,
    errorsOf: `
      const joined = Object.assign(new Error(), { name: "SuppressedError", error: "new", suppressed: "old" });
      log(errorsOf(joined), errorsOf("lone")); // => old,new lone`,
    fromCallback: `
      const session = fromCallback(async (use) => { await use("value"); log("released"); });
      log(await session.enter()); // => value
      await session.exit(SUCCESS); // => released`,
    listening: `
      const target = new EventTarget();
      const listener = listening(target, "ping", (event) => log(event.type));
      target.dispatchEvent(new Event("ping")); // => ping
      end(listener);
      target.dispatchEvent(new Event("ping"));`,
    nullContext: `
      const nothing = nullContext("value");
      log(nothing.enter()); // => value
      end(nothing);`,
    patch: `
      const settings = { level: "old" };
      const patched = patch(settings, "level", "new");
      log(settings.level); // => new
      end(patched);
      log(settings.level); // => old`,
    suppress: `
      class Other extends Error {}
      log(suppress(RangeError).exit(FAILURE), !suppress(Other).exit(FAILURE)); // => true true`,
    timer: `end(timer((elapsed) => log(elapsed >= 0))); // => true`,
  },
  "resource-stack/ponyfill": {
    DisposableStack: disposableStack("DisposableStack", "dispose"),
    AsyncDisposableStack: disposableStack("AsyncDisposableStack", "asyncDispose"),
    SuppressedError: SUPPRESSED_ERROR,
    dispose: `log(dispose === key("dispose")); // => true`,
    asyncDispose: `log(asyncDispose === key("asyncDispose")); // => true`,
  },
  "resource-stack/polyfill": { "": POLYFILL },
  "resource-stack/testing": {
    // With no stack there would be nothing to find.
    trackLeaks: `
      import { ResourceStack } from "resource-stack";
      const tracker = trackLeaks();
      new ResourceStack().defer(() => {});
      try {
        end(tracker);
      } catch (error) {
        log(error.message.includes("found 1 stack")); // => true
      }`,
  },
  "resource-stack/node": {
    atomicFile: `
      import { readFileSync } from "node:fs";
      const path = process.argv[1] + ".txt";
      const saving = atomicFile(path);
      await (await saving.enter()).writeFile("saved");
      await saving.exit(SUCCESS);
      log(readFileSync(path, "utf8")); // => saved`,
    chdir: `
      import { parse } from "node:path";
      const before = process.cwd();
      const moved = chdir(parse(before).root);
      log(process.cwd()); // => /
      end(moved);
      log(process.cwd() === before); // => true`,
    env: `
      const changed = env({ RS_VALUE: "set" });
      log(process.env.RS_VALUE); // => set
      end(changed);
      log("RS_VALUE" in process.env); // => false`,
    tempDir: `
      import { existsSync } from "node:fs";
      const scratch = tempDir();
      log(existsSync(scratch.path)); // => true
      end(scratch);
      log(existsSync(scratch.path)); // => false`,
    redirectStdout: redirect("redirectStdout", "stdout"),
    redirectStderr: redirect("redirectStderr", "stderr"),
    flushing: `
      import { Writable } from "node:stream";
      const slow = flushing(new Writable({ write: (chunk, _, done) => setTimeout(() => done(log(chunk)), 5) }));
      (await slow.enter()).write("written");
      await slow.exit(SUCCESS); // => written
      log("flushed"); // => flushed`,
    running: `
      import { spawn } from "node:child_process";
      const job = running(spawn("sleep", ["20"]));
      const child = await job.enter();
      await job.exit(SUCCESS);
      log(child.signalCode); // => SIGTERM`,
    serving: `
      import { createServer } from "node:http";
      const service = serving(createServer(), { port: 0, host: "127.0.0.1" });
      const server = await service.enter();
      log(server.listening); // => true
      await service.exit(SUCCESS);
      log(server.listening); // => false`,
    disconnectSignal: `
      import { createServer, get } from "node:http";
      const server = createServer((_, response) => {
        disconnectSignal(response).onabort = () => server.close(() => log("gone")); // => gone
        client.destroy();
      });
      await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
      const client = get({ port: server.address().port, host: "127.0.0.1" }).on("error", () => {});`,
    closeOnExit: `
      const app = { disposed: false, close: () => { app.disposed = true; log("closed"); } };
      closeOnExit(app); // => closed`,
    runMain: `
      await runMain(async (app) => {
        log(await app.enterContext(manager)); // => value
      }); // => exit success`,
  },
  "resource-stack/node/polyfill": {
    "": `
      import { open } from "node:fs/promises";
      ${POLYFILL}
      setTimeout(() => log("not cleared"))[Symbol.dispose]();
      const file = await open(process.execPath);
      await file[Symbol.asyncDispose]();
      log(file.fd); // => -1`,
  },
};

/** The whole source of a program. Its body is in a function, since CJS has no top-level `await`. */
export function loneProgram(entry, name) {
  const body = LONE_PROGRAMS[entry][name];
  const imports = /^ *import .*/gm;
  return [
    name ? `import { ${name} } from "${entry}";` : `import "${entry}";`,
    ...(body.match(imports) ?? []),
    PRELUDE,
    `(async () => {${body.replace(imports, "")}\n})();`,
  ].join("\n");
}
