// The recipes' functions, with work that is late, overlaps or fails half way.
import { spawnSync } from "node:child_process";
import { dirname } from "node:path";
import { setImmediate as turn } from "node:timers/promises";
import { errorsOf, ResourceStack, withContext } from "resource-stack";
import { describe, expect, test, vi } from "vitest";
import { compile } from "../service/launch.js";
import { copyFrom } from "./recipe.js";

const fail = (message) => () => {
  throw new Error(message);
};

describe("all-failures", () => {
  const { checks } = copyFrom("all-failures", { until: /^try/m }, "checks");

  test("an error between the checks does not hide what they found", async () => {
    const report = withContext(checks(), async (check) => {
      withContext(check("first"), fail("bad"));
      throw new Error("no list");
    });
    expect(await report.catch(errorsOf)).toMatchObject([
      { message: "no list" },
      { errors: [{ cause: { message: "bad" } }] },
    ]);
  });

  test("a check that fails after the report keeps its error", async () => {
    let late;
    withContext(checks(), (check) => {
      late = withContext(check("late"), () => turn().then(fail("too late")));
    });
    await expect(late).rejects.toThrow("too late");
  });
});

test("create-and-save waits for an async edit, and saves nothing if that fails", async () => {
  const console = { log: vi.fn() };
  const recipe = { until: /^(await )?createUser/m, given: { console } };
  const { createUser, saved } = copyFrom("create-and-save", recipe, "createUser", "saved");
  await expect(createUser("late", () => turn().then(fail("taken")))).rejects.toThrow("taken");
  expect([saved, console.log.mock.calls]).toEqual([[], [["late was not saved"]]]);
});

describe("draft", () => {
  const { editing } = copyFrom("draft", { until: /^const settings/m }, "editing");

  test("a nested edit is not applied when the block fails", () => {
    const target = { tags: ["old"] };
    function edit(draft) {
      draft.tags.push("new");
      throw new Error("no");
    }
    expect(() => withContext(editing(target), edit)).toThrow("no");
    expect(target).toEqual({ tags: ["old"] });
  });

  test("a nested object that has escaped cannot edit the target", () => {
    const target = { tags: ["old"] };
    withContext(editing(target), (draft) => draft.tags).push("late");
    expect(target).toEqual({ tags: ["old"] });
  });

  test("a deletion is applied", () => {
    const target = { kept: 1, gone: 2 };
    withContext(editing(target), (draft) => delete draft.gone);
    expect(target).toStrictEqual({ kept: 1 });
  });

  test("a draft does not undo a change that was made meanwhile", async () => {
    const target = { theme: "light", font: "serif" };
    const slow = withContext(editing(target), async (draft) => {
      draft.theme = await turn("dark");
    });
    withContext(editing(target), (draft) => (draft.font = "mono"));
    await expect(slow).rejects.toThrow("made meanwhile");
    expect(target).toEqual({ theme: "light", font: "mono" });
  });
});

test("log-level puts the usual level back when blocks overlap", async () => {
  const { logger, logLevel } = copyFrom("log-level", { until: /^withContext/m }, "logger", "logLevel");
  const first = withContext(logLevel("debug"), () => turn());
  const second = withContext(logLevel("trace"), () => first.then(() => logger.level));
  expect([await second, logger.level]).toEqual(["trace", "info"]);
});

test.each([
  ["first-write.ts", []],
  ["optional-output.ts", []],
  ["merge/main.ts", ["--log", "merge.log", `${process.cwd()}/LICENSE`]],
])("%s fails when a file has room for only a part of a line", (name, args) => {
  using stack = new ResourceStack();
  const program = compile(stack, `examples/${name}`).at(-1);
  const { status, stderr } = spawnSync("prlimit", ["--fsize=1", process.execPath, program, ...args], {
    cwd: dirname(program),
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([1, expect.stringContaining("EFBIG")]);
});
