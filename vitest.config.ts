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

export default defineConfig({
  test: {
    // The default leaves one core idle, which on a small machine is half of them.
    maxWorkers: "100%",
    projects: [
      project(
        "unit",
        ["{test,examples}/**/*.test.ts"],
        ["test/{compat,cpython,limits,lint,processes,service}/**"],
      ),
      // The files share a process, so that TypeScript and ESLint load once.
      { test: { ...project("lint", ["test/lint/*.test.ts"]).test, isolate: false } },
      // Millions of entries, and 100,000 levels.
      project("limits", ["test/limits/*.test.ts"]),
      project("processes", ["test/processes/*.test.ts"]),
      project("cpython", ["test/cpython/*.test.ts"]),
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
