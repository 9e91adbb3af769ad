import { expect, test } from "vitest";
import { checkRule, linters, whole } from "./harness.js";

const manager = (body, options) =>
  `contextManager(function* () { ${body} }${options ? `, ${options}` : ""});`;
const MARKED = "{ transactional: true }";
const COMMITS = "db.begin(); try { yield; db.commit(); } catch (error) { db.rollback(); throw error; }";
const SWALLOWS_ONE =
  "try { yield; } catch (error) { if (!(error instanceof SyntaxError)) throw error; work(); }";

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
    `»${manager(COMMITS, "{}")}`,
    `»${manager("try { yield; work(); } catch (error) { keep(); throw error; }")}`,
    `»${manager("try { yield; } catch (error) { keep(); throw error; } work();")}`,
    `»${manager(`try { yield; keep("ok"); } catch (error) { keep("failed"); throw error; }`)}`,
    `»${manager("try { yield; db.commit(); } catch (error) { db.rollback(error); throw error; } finally { work(); }")}`,
    `»${manager(`try { yield; work(); } catch (cause) { throw new Error("failed", { cause }); }`)}`,
    `»${manager("try { yield; const rows = work(); } catch (error) { console.error(error); throw error; }")}`,
    `»${manager("try { yield; work(); } catch (error) { if (ok) throw error; else throw new Error(); }")}`,
    `»${manager("try { yield; work(); } catch (error) { try { keep(); } finally { throw error; } }")}`,
    `»${manager("try { yield; work(); } catch (error) { try { keep(); } catch {} throw error; }")}`,
    `»${manager("let failed = false; try { yield; } catch (error) { failed = true; throw error; } finally { if (!failed) work(); }")}`,
    `function fail(error) { throw error; } »${manager("try { yield; work(); } catch (error) { fail(error); }")}`,
    manager("const conn = new Conn(); try { yield conn; } catch (error) { throw error; } »conn.close();"),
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
    `»${manager(SWALLOWS_ONE)}`,
    `»${manager("let done = false; try { yield; done = true; } finally { if (!done) work(); }")}`,
    manager("try { yield; } »catch (error) { console.error(error); }"),
    manager(`console.log("begin"); yield; »console.log("end");`),

    manager(`db.log("start"); yield; »db.log("done");`),
  ],
  correct: [
    holding("yield tx; stack.complete();", MARKED),
    holding(`const outcome = yield tx; if (outcome.status === "success") stack.complete();`),
    holding(`const { status } = yield tx; if (status === "success") stack.complete();`),
    manager("using stack = new ResourceStack(); stack.defer(work); yield; stack.complete();"),
    manager(COMMITS, MARKED),
    manager(COMMITS, "{ transactional: false }"),
    manager(
      "db.begin(); try { yield; db.flush(); } catch (cause) { throw new Error(); }",
      "{ transactional: false }",
    ),
    manager(SWALLOWS_ONE, "{ transactional: false }"),
    manager(`try { yield; console.log("ok"); } catch (error) { throw error; }`, "{ transactional: false }"),
    `export const make = (transactional) => ${manager(COMMITS, "{ transactional }")}`,
    manager("try { yield; } catch (error) { keep(error); work(); throw error; } work();"),
    manager("try { yield; } catch (error) { keep(error); throw error; } finally { if (ok) work(); }"),
    manager(
      "const start = Date.now(); try { yield; } catch (error) { keep(error); throw error; } return Date.now() - start;",
    ),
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

test("speaks of no rollback to a generator that swallows one class of error", () => {
  const [{ message }] = linters([whole(manager(SWALLOWS_ONE))])[0]("strict").untyped;
  expect(message).toMatch(/is not shown the block's error/);
  expect(message).not.toMatch(/commit|roll/i);
});
