// Random programs must make the same calls, show each exit the same error, and end with the same error as in CPython.
import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { describeBoth } from "../support.js";

test("CPython loses the first error when the body succeeds and two cleanups raise, as the docs say", () => {
  const program = `
import contextlib, sys
def fail(name): raise Exception(name)
try:
    with contextlib.ExitStack() as stack:
        stack.callback(fail, "second")
        stack.callback(fail, "first")
except Exception as error:
    print("%d.%d" % sys.version_info[:2], error, error.__context__)`;
  const [version, ...errors] = execFileSync("python3", ["-c", program], { encoding: "utf8" })
    .trim()
    .split(" ");
  expect(errors).toEqual(["second", version === "3.11" ? "None" : expect.any(String)]);
});

const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([value, weight]) => Array(weight).fill(value)));

const { steps } = fc.letrec((tie) => {
  const common = {
    id: fc.noBias(fc.nat(9999)),
    fails: weighted({ "": 9, yes: 1 }),
    registers: weighted({ "": 3, yes: 1 }),
    exit: weighted({ pass: 3, swallow: 2, throw: 2, rethrow: 1 }),
  };
  const op = weighted({
    manager: 5,
    generator: 5,
    push: 4,
    callback: 4,
    close: 1,
    popAllAndClose: 1,
    popAllAndEnter: 1,
    throw: 1,
  });
  const leaf = { arbitrary: fc.record({ ...common, op }), weight: 5 };
  const nested = {
    arbitrary: fc.record({ op: fc.constantFrom("nest", "block"), steps: tie("steps") }),
    weight: 1,
  };
  return { steps: fc.array(fc.oneof({ maxDepth: 3, depthSize: 0 }, leaf, nested), { maxLength: 10 }) };
});

const programs = fc.sample(steps, { seed: 1, numRuns: 5000 });
const expected = JSON.parse(
  execFileSync("python3", [`${import.meta.dirname}/oracle.py`], {
    input: JSON.stringify(programs),
    timeout: 60_000,
    maxBuffer: 1e9,
  }),
);

/** Python shows the newest error, and keeps the older ones in `__context__`. */
function newest(error) {
  while (error.name === "SuppressedError") error = error.error;
  return error.message;
}

describeBoth("against CPython's ExitStack", ({ Stack, manage, isAsync }) => {
  /** Drives a generator that yields where the async stack needs an `await`, so the sync stack runs with none. */
  function drive(generator) {
    if (!isAsync) {
      for (let step = generator.next(); !step.done;) step = generator.next(step.value);
      return;
    }
    const advance = (step) =>
      step.done ? undefined : Promise.resolve(step.value).then((value) => advance(generator.next(value)));
    return advance(generator.next());
  }

  async function run(program) {
    const log = [];
    const onExit = (step, outcome) => {
      log.push(`exit ${step.id}: ${outcome.error ? newest(outcome.error) : "none"}`);
      if (step.exit === "throw") throw new Error(`exit ${step.id}`);
      if (step.exit === "rethrow" && outcome.error) throw outcome.error;
      return step.exit === "swallow";
    };
    const onEnter = (step) => {
      log.push(`enter ${step.id}`);
      if (step.fails) throw new Error(`enter ${step.id}`);
    };
    const generator = manage(function* (step) {
      onEnter(step);
      try {
        yield;
      } catch (error) {
        if (onExit(step, { error })) return;
        throw error;
      }
      onExit(step, {});
    });
    const callback = (stack, step) => {
      log.push(`callback ${step.id}`);
      if (step.registers) stack.push((outcome) => onExit(step, outcome));
      if (step.fails) throw new Error(`callback ${step.id}`);
      return true;
    };
    function* perform(stack, steps) {
      for (const step of steps) {
        const exit = (outcome) => onExit(step, outcome);
        if (step.op === "manager") yield stack.enterContext({ enter: () => onEnter(step), exit });
        if (step.op === "generator") yield stack.enterContext(generator(step));
        if (step.op === "push") stack.push(exit);
        if (step.op === "callback") stack.callback(callback, stack, step);
        if (step.op === "close") yield stack.close();
        if (step.op === "popAllAndClose") yield stack.popAll().close();
        if (step.op === "popAllAndEnter") yield stack.enterContext(stack.popAll());
        if (step.op === "nest") yield* perform(yield stack.enterContext(new Stack()), step.steps);
        if (step.op === "block") yield block(step.steps);
        if (step.op === "throw") throw new Error(`body ${step.id}`);
      }
    }
    const block = (steps) => Stack.run((stack) => drive(perform(stack, steps)));
    try {
      await block(program);
      return [...log, "final: none"];
    } catch (error) {
      return [...log, `final: ${newest(error)}`];
    }
  }

  test(`${programs.length} seeded programs agree`, async () => {
    expect(expected.flat().length).toBeGreaterThan(programs.length * 5);
    for (const [i, program] of programs.entries())
      expect(await run(program), JSON.stringify(program)).toEqual(expected[i]);
  });
});
