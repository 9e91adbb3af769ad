import { ResourceStack } from "resource-stack";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { linesOf } from "./common-checks.js";
import { count, expectAllMet } from "./figures.js";
import { compile, miscompile } from "./launch.js";
import { problemsOf } from "./notes/check.js";
import { FRAMEWORKS } from "./notes/client.js";
import { planOf, play } from "./notes/round.js";
import { seeds } from "./plan.js";

const ROUNDS = 30;

const programs = new ResourceStack();
afterAll(() => programs.dispose());

describe.each(FRAMEWORKS)("the storm on %s", (framework) => {
  const program = compile(programs, `examples/notes/${framework}.ts`);
  const rounds = [];

  test.each(seeds(ROUNDS).map(planOf))("seed $seed, ended by $ending", async (plan) => {
    const evidence = await play(program, plan);
    rounds.push(evidence);
    expect(problemsOf(evidence)).toEqual({});
    const hooks = count(linesOf(evidence.log), ({ event }) => event === "onClose");
    expect(hooks).toBe(framework === "fastify" ? 1 : 0);
  });

  test("has met each kind of trouble", () => {
    const [writes, exports] = ["writes", "exports"].map((name) => rounds.flatMap((round) => round[name]));
    const lines = rounds.flatMap(({ log }) => linesOf(log));
    const begun = exports.filter(({ status }) => status === 200);
    const failed = (pattern) => count(lines, ({ errors }) => pattern.test(errors));
    expectAllMet({
      "writes that got a 200": count(writes, ({ status }) => status === 200),
      "writes that were refused": count(writes, ({ status }) => status >= 400),
      "complete exports": count(begun, ({ isComplete }) => isComplete),
      "stalled readers that were cut off": count(begun, (it) => it.kind === "stalled" && !it.isComplete),
      "readers that vanished": count(begun, (it) => it.kind === "vanished" && !it.isComplete),
      "requests past their deadline": failed(/timeout/i),
      "requests whose client had gone": failed(/has gone/),
      "pools opened": count(lines, ({ event }) => event === "pool opened"),
      "logs reloaded": count(rounds, ({ wasRotated }) => wasRotated),
    });
  });
});

describe("the check fails", () => {
  const FASTIFY = "examples/notes/fastify.ts";
  const calm = (seed, kinds = [], rest = {}) => {
    const faults = kinds.map((kind) => ({ kind, at: 0 }));
    return { ...planOf(seed), early: false, lull: 0, endAt: 100, ending: "SIGTERM", faults, ...rest };
  };

  test.each([
    {
      mistake: "answers before its block has ended",
      edit: [/requests\.run\((.*), limits\(reply\.raw\)\)/, "(requests.run($1).catch(() => {}), {})"],
      faults: ["replay"],
      check: "answers",
      finds: /got a 200/,
    },
    {
      mistake: "has one pool for all tenants",
      edit: [/pools\.get\(tenant\)/, 'pools.get("acme")'],
      check: "tenants",
      finds: /acme has/,
    },
    {
      mistake: "ends an export that has failed as if it were complete",
      edit: [/\.from\(lines\)/, ".from(async function* () { try { yield* lines; } catch {} }())"],
      faults: ["stall"],
      lull: 30_000,
      check: "exports",
      finds: /looks complete/,
    },
    {
      mistake: "gives a stalled reader no deadline",
      edit: [/, timeout: deadline \}/, " }"],
      faults: ["stall"],
      lull: 1500,
      check: "pools",
      finds: /held through the lull/,
    },
    {
      mistake: "never ends its pools",
      edit: [/closing\(pool, "end"\)/, "{ enter: () => pool, exit() {} }"],
      check: "connections",
      finds: /left open/,
    },
    {
      mistake: "ignores SIGHUP",
      edit: [/files\.replace\(logPath\)/, "Promise.resolve()"],
      faults: ["rotate"],
      check: "log",
      finds: /not opened anew/,
    },
  ])("on a server that $mistake", async ({ edit, faults, lull = 0, check, finds }) => {
    const program = miscompile(programs, FASTIFY, edit);
    let problems;
    for (let seed = 1; seed <= 10 && !problems; seed++)
      problems = problemsOf(await play(program, calm(seed, faults, { lull })))[check];
    expect(problems).toContainEqual(expect.stringMatching(finds));
  });

  test("on a server that is given no time to clean up", async () => {
    const problems = problemsOf(await play(compile(programs, FASTIFY), calm(1, [], { ending: "SIGKILL" })));
    expect(problems.log).toContain("its last line is missing");
  });

  describe("on a good round with", () => {
    let good;
    const added = (it) => it.writes.find(({ status }) => status === 200);
    const exported = (it) => it.exports.find(({ status, isComplete }) => status === 200 && isComplete);
    beforeAll(async () => {
      const program = compile(programs, FASTIFY);
      do good = await play(program, calm(1));
      while (!exported(good));
    });

    test.each([
      ["a confirmed note missing", "answers", (it) => (it.stored[added(it).tenant] = [])],
      ["a refused note stored", "answers", (it) => (added(it).status = 503)],
      ["a strange status", "answers", (it) => (it.writes[0].status = 500)],
      ["a strange status for an export", "exports", (it) => (exported(it).status = 500)],
      ["a note exported twice", "exports", (it) => exported(it).ids.push(exported(it).ids[0])],
      ["an unknown note exported", "exports", (it) => exported(it).ids.push("unknown")],
      ["a pool not closed", "pools", (it) => (it.log = it.log.replace("pool closed", ""))],
      ["a note missing from the log", "log", (it) => (it.log = it.log.replace(`"${added(it).id}"`, "0"))],
      ["an error printed", "exit", (it) => (it.stderr = "Error: unknown\n")],
    ])("%s", (_, check, spoil) => {
      expect(problemsOf(good)).toEqual({});
      const spoilt = structuredClone(good);
      spoil(spoilt);
      expect(problemsOf(spoilt)).toHaveProperty(check);
    });
  });
});
