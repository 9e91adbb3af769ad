// `npm run mutate`. docs/maintainers/development.md has the score.
export default {
  mutate: ["src/{engine,stacks}/**/*.ts", "src/managers/{shared,lazy}.ts", "src/managers/shared-by-key/*.ts"],
  // vitest needs seconds to start for each mutant, and waits out every hang. A bundle starts at once, and ends by itself.
  testRunner: "command",
  buildCommand: "tsx test/mutation/bundle.ts",
  commandRunner: { command: "sh test/mutation/.out/run.sh" },
  // The tests spend most of their time waiting for timers.
  concurrency: 4,
  timeoutMS: 10_000,
  plugins: [],
  disableTypeChecks: false,
  ignorePatterns: ["/examples", "/test/toolbox", "/test/mutation/.out"],
  tempDirName: "test/mutation/.out/sandboxes",
  reporters: ["progress-append-only", "clear-text", "json"],
  clearTextReporter: { reportTests: false },
  jsonReporter: { fileName: "test/mutation/.out/report.json" },
  thresholds: { break: 90 },
};
