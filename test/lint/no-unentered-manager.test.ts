import { checkRule } from "./harness.js";

checkRule("no-unentered-manager", {
  mistakes: [
    `»suppress(SyntaxError); work();`,
    `const saving = await »asyncTransaction(steps); work();`,
    `using _ = »transaction(steps);`,
    `using stack = new ResourceStack(); stack.use(»transaction(steps));`,
    `»atomicFile("a"); »serving(db); »flushing(db); »running(db); »fromCallback(keep); »lazy(tempDir); »shared(tempDir);`,
    `const section = contextManager(function* () { yield; }); »section();`,
    `const quiet = () => suppress(Error); »quiet();`,
    `class A { #saving = »transaction(steps); }`,
    `»sharedByKey(connect);`,
    `await runMain(async (app) => { const pools = await app.enterContext(sharedByKey(connect)); const pool = await »pools.get("a"); });`,
    `await withAsyncContext(sharedByKey(connect), async (pools) => { await using pool = »pools.get("a"); });`,
  ],
  typedMistakes: [
    `import { locked, saving, editing, ignoring } from "./fixtures/library.js"; »locked(); »saving(); »editing(); »ignoring(Error);`,
    `class Lock { enter() {} exit() {} } const lock = »new Lock();`,
    `import { app, tenants } from "./fixtures/library.js"; const conn = await »tenants.get("a");`,
  ],
  correct: [
    `using held = closing(new Conn()); held.value.count();`,
    `using stack = new DisposableStack(); stack.use(closing(new Conn())).value.count();`,
    `await using held = closing(pool, "end"); await held.value.acquire().then(keep);`,
    `const held = closing(new Conn()); held.enter(); held.exit({ status: "success" });`,
    `class Listener { dispose() {} } using stack = new ResourceStack(); stack.enterContext(new Listener()); stack.enterIf(ok, () => ({ dispose() {} }));`,
    `await withAsyncContext(sharedByKey(connect), async (pools) => { await withAsyncContext(pools.get("a"), keep); pools.retire("a"); await pools.replace("a"); });`,
    `const quiet = suppress(Error); export const f = () => withContext(quiet, work);`,
    `export const quiet = suppress(Error); const section = contextManager(function* () { yield; });`,
    `const saving = transaction(steps); saving.enter(); saving.exit({ status: "success" });`,
    `ResourceStack.run((stack) => { stack.push(transaction(steps)); stack.enterIf(ok, () => suppress(Error)); });`,
    `import { create } from "node:domain"; create();`,
    `class State { enter() {} exit() {} update() {} } new State().update();`,
    `declare function select(): { enter(): object; exit(): object }; select();`,
    `import { app, tenants } from "./fixtures/library.js"; await app.run(async (stack) => (await stack.enterContext(tenants.get("a"))).query("")); await tenants.replace("a");`,
    `const cache = new Map<string, ContextManager<void>>(); cache.get("a");`,
  ],
});
