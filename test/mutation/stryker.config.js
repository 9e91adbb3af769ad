// `npm run mutate`. docs/maintainers/development.md has the score.
export default {
  mutate: [
    "src/{protocol,engine,stacks}/**/*.ts",
    "polyfill/errors/*.ts",
    "polyfill/suppressed-error.ts",
    "src/managers/{shared,lazy}.ts",
    "src/managers/shared-by-key/*.ts",
  ],
  buildCommand: "tsx test/mutation/bundle.ts",
  plugins: ["./test/mutation/runner.js"],
  testRunner: "bundles",
  // The tests spend much of their time waiting for timers.
  concurrency: 4,
  timeoutMS: 60_000,
  disableTypeChecks: false,
  ignorePatterns: ["/examples", "/extras/tools", "/test/toolbox", "/test/mutation/.out"],
  tempDirName: "test/mutation/.out/sandboxes",
  reporters: ["progress-append-only", "clear-text", "json"],
  clearTextReporter: { reportTests: false },
  jsonReporter: { fileName: "test/mutation/.out/report.json" },
  thresholds: { break: 90 },
};
