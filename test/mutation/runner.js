// A test runner for Stryker. vitest needs seconds to start for each mutant, and waits out every hang.
// A bundle starts at once, and ends by itself when nothing is left to run.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { bundleOf, STAGES } from "./stages.js";

/** Gives what the stage printed if it failed. */
function failureOf(stage, variables) {
  // The limit on processor time ends an endless loop. A run is over before optimised code would pay for itself.
  const command = `ulimit -t 30; exec node --expose-gc --max-opt=1 ${bundleOf(stage)}`;
  const env = { ...process.env, RUNS: "100", STAGE: stage, ...variables };
  const { status, signal, stderr } = spawnSync(command, { shell: true, env, encoding: "utf8" });
  return status === 0 ? undefined : stderr.slice(0, 500) || `It ended with ${signal ?? status}`;
}

const runner = {
  capabilities: () => ({ reloadEnvironment: true }),

  async dryRun() {
    const result = { status: "complete", tests: [], mutantCoverage: { static: {}, perTest: {} } };
    for (const stage of STAGES.keys()) {
      const REPORT = `${bundleOf(stage)}.json`;
      const errorMessage = failureOf(stage, { REPORT });
      if (errorMessage) return { status: "error", errorMessage };
      const report = JSON.parse(readFileSync(REPORT, "utf8"));
      // Stryker's number for a test that has passed.
      result.tests.push(...report.tests.map((test) => ({ ...test, status: 0 })));
      Object.assign(result.mutantCoverage.static, report.static);
      Object.assign(result.mutantCoverage.perTest, report.perTest);
    }
    return result;
  },

  /** `testFilter` has the tests that reach the mutant. One that runs while a module loads has none, and needs them all. */
  async mutantRun({ activeMutant, testFilter }) {
    const nrOfTests = testFilter?.length ?? 0;
    for (const stage of STAGES.keys()) {
      const numbers = testFilter?.filter((id) => id.startsWith(`${stage}:`)).map((id) => id.split(":")[1]);
      if (numbers?.length === 0) continue;
      const choice = numbers ? { TESTS: numbers.join() } : { REPORT: "/dev/null" };
      const failureMessage = failureOf(stage, { __STRYKER_ACTIVE_MUTANT__: activeMutant.id, ...choice });
      if (failureMessage) return { status: "killed", failureMessage, killedBy: [], nrOfTests };
    }
    return { status: "survived", nrOfTests };
  },
};

export const strykerPlugins = [{ kind: "TestRunner", name: "bundles", factory: () => runner }];
