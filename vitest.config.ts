import { defineConfig } from "vitest/config";

const project = (name: string, include: string[], exclude: string[] = []) => ({
  test: {
    name,
    include,
    exclude: ["**/node_modules/**", ...exclude],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    execArgv: ["--expose-gc"],
    // Tests import the built package by its name. Node loads it untouched, as it does for users.
    server: { deps: { external: [/\/dist\//] } },
  },
});

/** The tests with other packages, which `npm run extras` installs. */
const EXTRAS = "test/**/*.extras.test.ts";

/** The thousands of programs for the lint rules. `npm test` tries only the examples of the rules' pages. */
const RULES = "test/lint/!(docs).test.ts";

export default defineConfig({
  test: {
    // The default leaves one core idle, which on a small machine is half of them.
    maxWorkers: "100%",
    projects: [
      project(
        "unit",
        ["test/**/*.test.ts"],
        [
          "test/lint/blind/**",
          "test/{compat,limits,processes,service}/**",
          RULES,
          "test/python/exit-stack.test.ts",
          EXTRAS,
        ],
      ),
      project("extras", [EXTRAS, "examples/*.test.ts"]),
      // The files share a process, so that TypeScript and ESLint load once.
      { test: { ...project("lint", [RULES]).test, isolate: false } },
      // Millions of entries, and 100,000 levels.
      project("limits", ["test/limits/*.test.ts"]),
      project("processes", ["test/processes/*.test.ts"]),
      project("cpython", ["test/python/exit-stack.test.ts"]),
      {
        test: {
          ...project("service", ["test/service/*.test.ts"]).test,
          globalSetup: "test/service/postgres.ts",
          // The storm has deadlines, so nothing else runs beside it.
          fileParallelism: false,
        },
      },
      {
        test: {
          ...project("compat", ["test/compat/*.test.ts"]).test,
          globalSetup: "test/compat/install-packed.ts",
        },
      },
    ],
  },
});
