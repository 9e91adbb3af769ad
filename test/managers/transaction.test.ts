import { expect, test } from "vitest";
import { describeBoth, fail, label, recorder, settle, show, thrown } from "../support.js";

describeBoth("a transaction", ({ transact, within, Stack }) => {
  function logged(overrides = {}) {
    const { log } = recorder();
    const steps = {
      id: 0,
      begin() {
        return ++this.id;
      },
      commit: (id) => log.push(`commit ${id}`) > 0,
      rollback: (id, outcome) => log.push(`rollback ${id}: ${show(outcome)}`) > 0,
      ...overrides,
    };
    return { log, tx: transact(steps) };
  }

  test("commits on success only, and never swallows", async () => {
    const { log, tx } = logged();
    expect(await within(tx)).toBe(1);
    expect(label(await thrown(() => within(tx, fail("body"))))).toBe("body");
    const stack = new Stack();
    await stack.enterContext(tx);
    await stack.close();
    expect(log).toEqual(["commit 1", "rollback 2: failure body", "rollback 3: unknown"]);
  });

  test("rolls back when commit throws, and keeps both errors if that throws too", async () => {
    const { log, tx } = logged({ commit: fail("commit") });
    expect(label(await thrown(() => within(tx)))).toBe("commit");
    expect(log).toEqual(["rollback 1: failure commit"]);
    const doomed = logged({ commit: fail("commit"), rollback: fail("rollback") }).tx;
    expect(label(await thrown(() => within(doomed)))).toBe("(rollback over commit)");
    expect(label(await thrown(() => within(doomed, fail("body"))))).toBe("(rollback over body)");
  });

  test("does nothing more when begin throws", async () => {
    const { log, tx } = logged({ begin: fail("begin") });
    expect(label(await thrown(() => within(tx)))).toBe("begin");
    expect(log).toEqual([]);
  });

  test("keeps overlapping uses apart", async () => {
    const { log, tx } = logged();
    await Promise.all([
      thrown(() => within(tx, () => settle().then(fail("first")))),
      within(tx, () => settle().then(settle)),
    ]);
    expect(log).toEqual(["rollback 1: failure first", "commit 2"]);
  });

  test("a copy with an exit of its own keeps that exit", async () => {
    const { log, tx } = logged();
    await within({ ...tx, exit: () => tx.exit({ status: "unknown" }) });
    expect(log).toEqual(["rollback 1: unknown"]);
  });

  test("with no begin, may be pushed", async () => {
    const { log, tx } = logged({ begin: undefined });
    await Stack.run((stack) => void stack.push(tx));
    expect(log).toEqual(["commit undefined"]);
  });
});
