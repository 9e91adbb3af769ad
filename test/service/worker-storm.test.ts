import { ResourceStack } from "resource-stack";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { linesOf } from "./common-checks.js";
import { count, expectAllMet } from "./figures.js";
import { compile, miscompile } from "./launch.js";
import { seeds } from "./plan.js";
import { problemsOf } from "./worker/check.js";
import { planOf, play } from "./worker/round.js";

const ROUNDS = 30;
const WORKER = "examples/worker/main.ts";

const programs = new ResourceStack();
afterAll(() => programs.dispose());
const worker = compile(programs, WORKER);

describe("the storm on the worker", () => {
  const rounds = [];

  test.each(seeds(ROUNDS).map(planOf))("seed $seed, ended by $ending", async (plan) => {
    const evidence = await play(worker, plan);
    rounds.push(evidence);
    expect(problemsOf(evidence)).toEqual({});
  });

  test("has met each kind of trouble", () => {
    const logs = rounds.flatMap(({ workers }) => workers.map(({ log }) => log));
    const lines = logs.flatMap(linesOf);
    const inGrace = logs.flatMap((log) => linesOf(log.split('{"event":"stopping"}\n')[1] ?? ""));
    const isDone = ({ event }) => event === "done";
    const failed = (list, pattern) => count(list, ({ errors }) => pattern.test(errors));
    expectAllMet({
      "jobs that committed": count(lines, isDone),
      "of which during the grace": count(inGrace, isDone),
      "jobs aborted when the grace was over": failed(inGrace, /AbortError/),
      "jobs past their deadline": failed(lines, /timeout/i),
      "jobs that lost their lease": failed(lines, /lease was lost/),
      "killed connections": count(lines, (line) => /administrator/.test(JSON.stringify(line))),
    });
  });
});

describe("the check fails", () => {
  const calm = (seed, kinds = [], ending = "SIGTERM") => {
    const faults = kinds.map((kind) => ({ kind, at: 0 }));
    return { seed, early: false, endAt: 100, ending, faults };
  };

  test.each([
    ["finishes a job whose lease it has lost", [/rowCount === 0/, "false"], "once", /2 times/, ["pause"]],
    ["has no limit", [/concurrency: 8/, "concurrency: Infinity"], "order", /9 jobs were in hand/],
    [
      "has its heartbeat in the background",
      [/\{ asEntry: true \}/, "{ background: true }"],
      "order",
      /outlasted/,
    ],
    [
      "never ends its pool",
      [/closing\(pool, "end"\)/, "{ enter: () => pool, exit() {} }"],
      "connections",
      /open/,
    ],
  ])("on a worker that %s", async (_, edit, check, finds, faults = []) => {
    const program = miscompile(programs, WORKER, edit);
    let problems;
    for (let seed = 1; seed <= 20 && !problems; seed++)
      problems = problemsOf(await play(program, calm(seed, faults)))[check];
    expect(problems).toContainEqual(expect.stringMatching(finds));
  });

  describe("on a good round with", () => {
    let good;
    beforeAll(async () => void (good = await play(worker, calm(1))));
    const edit = (text, replacement) => (it) =>
      (it.workers[0].log = it.workers[0].log.replace(text, replacement));

    test.each([
      ["a job lost", "once", (it) => it.waiting.pop()],
      ["a job that is done missing", "answers", (it) => it.results.pop()],
      ["a job that failed stored", "answers", edit('"done"', '"failed"')],
      ["a job taken during the grace", "order", edit("\n", '\n{"event":"stopping"}\n')],
      ["the log's end missing", "log", edit('{"event":"stopped"}\n', "")],
      ["the wrong status", "exit", (it) => (it.workers[1].status = 0)],
    ])("%s", (_, check, spoil) => {
      expect(problemsOf(good)).toEqual({});
      const spoilt = structuredClone(good);
      spoil(spoilt);
      expect(problemsOf(spoilt)).toHaveProperty(check);
    });
  });
});
