import { ResourceStack } from "resource-stack";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { problemsOf } from "./check.js";
import { linesOf } from "./common-checks.js";
import { count, expectAllMet } from "./figures.js";
import { compile, miscompile } from "./launch.js";
import { seeds } from "./plan.js";
import { planOf, play } from "./round.js";

const ROUNDS = 120;

const programs = new ResourceStack();
afterAll(() => programs.dispose());
const service = compile(programs, "examples/service/main.ts");

describe("the storm", () => {
  const plans = seeds(ROUNDS).map(planOf);
  const rounds = [];

  test.each(plans)("seed $seed, ended by $ending", async (plan) => {
    const evidence = await play(service, plan);
    rounds.push(evidence);
    expect(problemsOf(evidence)).toEqual({});
  });

  test("has met each kind of trouble", () => {
    const sent = rounds.flatMap((round) => round.sent);
    const lines = rounds.flatMap((round) => linesOf(round.log));
    const failed = (pattern) => count(lines, ({ body }) => pattern.test(body?.error ?? ""));
    const figures = {
      "rounds ended by a signal": count(rounds, ({ status }) => status !== 1),
      "rounds ended by a crash": count(rounds, ({ status }) => status === 1),
      "rounds ended during the start": count(rounds, ({ plan }) => plan.early),
      "rounds in which the shutdown gave up on a request": count(rounds, ({ stderr }) =>
        /gave up/.test(stderr),
      ),
      "transfers that got a 200": count(sent, ({ status }) => status === 200),
      overdrafts: failed(/check constraint/),
      "failed COMMITs": failed(/duplicate key/),
      "requests whose client had gone": failed(/client has gone/),
      "requests past their deadline": failed(/timeout|timed out/i),
      "log lines about a killed connection": count(lines, (line) =>
        /administrator/.test(JSON.stringify(line)),
      ),
    };
    expectAllMet(figures);
  });
});

describe("the check fails", () => {
  const calm = (seed, ending) => ({ ...planOf(seed), early: false, freeze: false, faults: [], ending });

  test("on a child() for each request", async () => {
    // begin() refuses a statement that comes after the rollback. pg's own client sends it.
    const sendLate = [/throw new Error\("the transaction has ended.*?\)/, ""];
    const old = miscompile(programs, "test/service/fixtures/child-per-request.ts", sendLate);
    let problems;
    for (let seed = 1; seed <= 40 && !problems; seed++)
      problems = problemsOf(await play(old, calm(seed, "SIGTERM"))).balances;
    expect(problems).toContainEqual(expect.stringMatching(/disagrees with its transfers/));
  });

  test("on a service that does not linger", async () => {
    const hasty = miscompile(programs, "examples/service/main.ts", [/linger: deadline[^,]*/, "linger: 0"]);
    let problems;
    for (let seed = 1; seed <= 40 && !problems; seed++)
      problems = problemsOf(await play(hasty, calm(seed, "SIGTERM"))).connections;
    expect(problems).toContainEqual(expect.stringMatching(/was reset/));
  });

  test("on a service that is given no time to clean up", async () => {
    const problems = problemsOf(await play(service, calm(1, "SIGKILL")));
    expect(problems.processes).toEqual(["a process is left"]);
    expect(problems.log).toContain("its last line is missing");
  });

  describe("on a good round with", () => {
    let good;
    beforeAll(async () => void (good = await play(service, calm(1, "SIGTERM"))));
    const paid = (it) => it.sent.find(({ status }) => status === 200);

    test.each([
      ["money missing", "balances", (it) => it.accounts[0].balance--],
      [
        "money moved without a record",
        "balances",
        (it) => {
          it.accounts[0].balance--;
          return it.accounts[1].balance++;
        },
      ],
      ["a paid transfer missing", "answers", (it) => (it.transfers = [])],
      ["a refused transfer stored", "answers", (it) => (paid(it).status = 400)],
      ["a replay accepted", "answers", (it) => (paid(it).isReplay = true)],
      ["a kept connection reset", "connections", (it) => (it.sent[0].wasReset = true)],
      ["a temporary file", "files", (it) => it.files.push(".balances.json.tmp")],
      [
        "half a report",
        "files",
        (it) => {
          it.files.push("balances.json");
          return (it.report = '{"1":');
        },
      ],
      ["a request missing from the log", "log", (it) => (it.log = it.log.replace(paid(it).path, "/"))],
      ["a torn line", "log", (it) => (it.log = it.log.replace("\n", "\n{\n"))],
      ["the wrong status", "exit", (it) => (it.status = 0)],
      ["an error printed", "exit", (it) => (it.stderr = "runMain: gave up on the cleanup end\n")],
      [
        "a silent crash",
        "exit",
        (it) => {
          it.plan.ending = "exception";
          return (it.status = 1);
        },
      ],
    ])("%s", (_, check, spoil) => {
      expect(problemsOf(good)).toEqual({});
      const spoilt = structuredClone(good);
      spoil(spoilt);
      expect(problemsOf(spoilt)).toHaveProperty(check);
    });
  });
});
