// The portable tests, as one program that needs no test runner.
import { buildSync } from "esbuild";
import { expect } from "vitest";
import { portableTests } from "../portable.js";

/** `main` is the code that calls `runAll`. */
export function suiteWith(main, format, polyfill, options = {}) {
  const imports = [...(polyfill ? ["resource-stack/polyfill"] : []), ...portableTests].map(
    (file) => `import "${file}";`,
  );
  return buildSync({
    stdin: {
      contents: `${imports.join("")} import { runAll } from "vitest"; ${main}`,
      resolveDir: ".",
    },
    alias: { vitest: "./test/compat/fixtures/harness.ts" },
    external: ["resource-stack"],
    bundle: true,
    write: false,
    ignoreAnnotations: true,
    banner: { js: '"use strict";' },
    target: "es2020",
    format,
    ...options,
  }).outputFiles[0].text;
}

export function suite(format, polyfill, report = "console.log", options = {}) {
  return suiteWith(`runAll().then(${report});`, format, polyfill, options);
}

/** `excused` matches the tests that cannot pass in this setting, whatever the library does. */
export function expectPassed(output, excused = /$^/) {
  const { ran, failures } = JSON.parse(output);
  expect(failures.filter((failure) => !excused.test(failure))).toEqual([]);
  expect(ran).toBeGreaterThan(250);
}

/**
 * `excuses` gives, under each reason, the full names of the tests that cannot pass in this setting, whatever the library
 * does. Exactly those must fail, so an excuse cannot outlive its reason.
 */
export function expectPassedBut(output, excuses = {}) {
  expect(output).toMatch(/^\{"ran":/);
  const { ran, failures } = JSON.parse(output);
  const names = Object.values(excuses).flat();
  const isOf = (failure, name) => failure.startsWith(`${name}: `);
  expect({
    failed: failures.filter((failure) => !names.some((name) => isOf(failure, name))),
    needlesslyExcused: names.filter((name) => !failures.some((failure) => isOf(failure, name))),
  }).toEqual({ failed: [], needlesslyExcused: [] });
  expect(ran).toBeGreaterThan(250);
}
