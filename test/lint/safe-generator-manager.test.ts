import { checkRule } from "./harness.js";

const manager = (body, options) =>
  `contextManager(function* () { ${body} }${options ? `, ${options}` : ""});`;
const MARKED = "{ transactional: true }";
const COMMITS = "db.begin(); try { yield; db.commit(); } catch (error) { db.rollback(); throw error; }";

/** The port of Python's `with tx: yield`. */
const holding = (rest, options) =>
  `asyncContextManager(async function* () { await using stack = new AsyncResourceStack(); const tx = await stack.enterContext(asyncTransaction(steps)); ${rest} }${options ? `, ${options}` : ""});`;

checkRule("safe-generator-manager", {
  mistakes: [
    `»${holding("yield tx; stack.complete();")}`,
    `»${holding("const outcome = yield tx; stack.complete();")}`,
    `»${holding("stack.complete(yield tx);")}`,
    `»${holding("yield tx; return stack.complete();")}`,
    `»${holding("try { yield tx; stack.complete(); } finally { work(); }")}`,
    `»${holding("void (yield tx); await save(); stack.complete();")}`,
    `»asyncContextManager(async function* () { await using stack = new AsyncResourceStack(); yield await begin(stack); stack.complete(); });`,
    `»${manager(COMMITS)}`,
    `»${manager(COMMITS, "{ transactional: false }")}`,
    `»${manager("using stack = new ResourceStack(); stack.onSuccess(work); yield; stack.complete();")}`,
    `async function* saving() { ${COMMITS} } »asyncContextManager(saving);`,
    manager("try { yield; db.commit(); } »catch { db.rollback(); }", MARKED),
    manager("const conn = new Conn(); yield conn; »conn.close();"),
    manager("const conn = new Conn(); yield conn; »conn.close();", MARKED),
    manager("const old = db.level; db.level = 1; yield; »db.level = old;"),
    manager("const conn = new Conn(); try { yield conn; »conn.close(); } finally { work(); }"),
    `asyncContextManager(async function* () { const file = await open("a"); yield file; await »file.close(); });`,
  ],
  doubts: [
    `»${manager("try { yield; } catch (error) { db.rollback(); throw error; }")}`,
    `»${manager("try { yield; } catch (error) { keep(); throw error; } work();")}`,
    `»${manager("let done = false; try { yield; done = true; } finally { if (!done) work(); }")}`,
    manager("try { yield; } »catch (error) { console.error(error); }"),
    manager(`console.log("begin"); yield; »console.log("end");`),

    manager(`db.log("start"); yield; »db.log("done");`),
    `»${manager(`try { yield; keep("ok"); } catch (error) { keep("failed"); throw error; }`)}`,
  ],
  correct: [
    holding("yield tx; stack.complete();", MARKED),
    holding(`const outcome = yield tx; if (outcome.status === "success") stack.complete();`),
    holding(`const { status } = yield tx; if (status === "success") stack.complete();`),
    manager("using stack = new ResourceStack(); stack.defer(work); yield; stack.complete();"),
    manager(COMMITS, MARKED),
    `const options = ${MARKED}; ${manager(COMMITS, "options")}`,
    `export const make = (options) => ${manager(COMMITS, "{ ...options }")}`,
    manager("try { yield; } finally { work(); }"),
    manager("using dir = tempDir(); yield dir.path;"),
    manager(
      `try { yield; } catch (error) { console.error(error); throw new Error("no", { cause: error }); }`,
    ),
    manager("try { yield; } catch (error) { if (!(error instanceof SyntaxError)) throw error; }"),
    manager("let failure; try { yield; } catch (error) { failure = error; } if (failure) throw failure;"),
    manager("try { work(); } catch {} try { yield; } finally { try { work(); } catch {} }"),
    manager("try { yield; } catch (error) { work(); throw error; } work();"),
    manager("if (ok) { yield; return; } work(); try { yield; } finally { work(); }"),
    manager(`const outcome = yield; if (outcome.status === "success") db.commit();`),
    manager(
      `try { const { status } = yield; status === "success" ? db.commit() : db.rollback(); } catch (error) { db.rollback(); throw error; }`,
    ),
    manager("yield; db.commit();", MARKED),
    manager(`const errors = []; yield errors; if (errors.length) throw new AggregateError(errors);`),
    `function* plain() { yield; work(); } keep(plain);`,
  ],
  suggestions: [
    [holding("yield tx; stack.complete();"), holding("yield tx; stack.complete();", MARKED)],
    [manager(COMMITS)],
    [manager("try { yield; } catch { console.log(1) }")],
  ],
});
