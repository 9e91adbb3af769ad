// The four promises, over random trees of stacks, children and blocks. vitest fails the run on any unhandled rejection.
import fc from "fast-check";
import { aborted, AsyncResourceStack, withAsyncContext } from "resource-stack";
import { expect, test } from "vitest";

const { body } = fc.letrec((tie) => ({
  body: fc.array(tie("step"), { maxLength: 5 }),
  step: fc.oneof(
    { maxDepth: 4, depthSize: "medium" },
    fc
      .constantFrom(
        ..."entry entry entry pause pause badExit opening throw listen close popAll abort".split(" "),
      )
      .map((does) => ({ does })),
    fc.record({
      does: fc.constantFrom(
        "run",
        "await run",
        "spawn",
        "spawn",
        "background",
        "child",
        "parallel",
        "driven",
        "static",
      ),
      limit: fc.constantFrom("none", "none", "none", "signal", "timeout"),
      steps: tie("body"),
    }),
  ),
}));

function leaves(error) {
  return error?.name === "SuppressedError" ? [...leaves(error.error), ...leaves(error.suppressed)] : [error];
}

/** Runs one random program, and gives what it did wrong. */
async function faultsOf(scheduler, program) {
  const faults = [];
  const open = new Set();
  const owed = new Set();
  const pending = [];
  const aborts = [];
  const pause = () => scheduler.schedule(Promise.resolve());
  const raise = () => {
    const error = new Error("planted");
    owed.add(error);
    throw error;
  };
  const receive = (error) => {
    const planted = leaves(error).filter((each) => each.message === "planted");
    if (new Set(planted).size < planted.length) faults.push("an error arrived twice");
    for (const each of leaves(error)) {
      owed.delete(each);
      if (!/planted|disposed|ending|aborted|timeout|running body/.test(each.message))
        faults.push(`stray ${each.stack}`);
    }
  };
  const detach = (promise) => pending.push(promise.catch(receive));

  /** The model of a stack's contents, which move together: its entries, its running blocks, and whose body decides. */
  const contents = (frame, parallel) => ({ entries: [], blocks: 0, frame, parallel });

  function manager(model, fails, slow) {
    const token = {};
    const arrive = () => void (open.add(token), model.entries.push(token));
    return {
      enter: () => (slow ? pause().then(arrive) : arrive()),
      async exit({ status }) {
        if (!open.delete(token)) faults.push("exited twice");
        if (status === "success" && model.entries.at(-1) !== token && !model.parallel)
          faults.push("out of order");
        model.entries.splice(model.entries.indexOf(token), 1);
        if (model.blocks > 0) faults.push("closed under running work");
        if (status === "success" && !model.frame.succeeded) faults.push("committed on a guess");
        await pause();
        if (fails) raise();
      },
    };
  }

  function block(steps, onEnd = () => {}) {
    return async (stack) => {
      const frame = { succeeded: false };
      try {
        await perform(stack, { model: contents(frame) }, steps);
        frame.succeeded = !stack.signal.aborted || stack.disposed;
      } finally {
        onEnd();
      }
    };
  }

  function options(limit) {
    if (limit === "timeout") return { timeout: 0 };
    if (limit === "none") return {};
    const controller = new AbortController();
    aborts.push(controller);
    return { signal: controller.signal };
  }

  async function perform(stack, at, steps) {
    for (const { does, limit, steps: inner } of steps) {
      const { model } = at;
      const start = (method, more?) =>
        stack[method]((own) => (model.blocks++, block(inner, () => model.blocks--)(own)), {
          ...options(limit),
          ...more,
        });
      if (does === "entry" || does === "badExit")
        await stack.enterContext(manager(model, does === "badExit"));
      if (does === "opening") detach(stack.enterContext(manager(model, false, true)));
      if (does === "pause") await pause();
      if (does === "throw") raise();
      if (does === "listen") {
        const { signal } = stack;
        await Promise.race([pause(), aborted(signal)]);
        signal.throwIfAborted();
      }
      if (does === "abort") aborts.pop()?.abort();
      if (does === "close") detach(pause().then(() => stack.close()));
      if (does === "popAll") {
        const moved = stack.popAll();
        at.model = contents(model.frame, model.parallel);
        detach(pause().then(() => moved.disposeAsync()));
      }
      if (does === "run") detach(start("run"));
      if (does === "await run") await start("run");
      if (does === "spawn") start("spawn");
      if (does === "background") start("spawn", { background: true });
      if (does === "static") await AsyncResourceStack.run(block(inner), options(limit));
      if (does === "child" || does === "parallel") {
        const parallel = does === "parallel";
        await perform(stack.child({ parallel }), { model: contents(model.frame, parallel) }, inner);
      }
      if (does === "driven") detach(withAsyncContext(stack.child(), block(inner)));
    }
  }

  detach(AsyncResourceStack.run(block(program)));
  while (pending.length) await scheduler.waitFor(Promise.all(pending.splice(0)));
  if (open.size) faults.push("leaked");
  if (owed.size) faults.push("lost an error");
  return faults;
}

test("nothing leaks, is lost, commits on a guess, closes under running work or hangs", async () => {
  const property = fc.asyncProperty(fc.scheduler(), body, async (scheduler, program) => {
    expect(await faultsOf(scheduler, program)).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 3000), timeout: 5000 });
});
