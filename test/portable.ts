import { readdirSync } from "node:fs";

/** The test files in these folders of test/, with forward slashes. */
export function testsIn(folders) {
  return folders.flatMap((folder) =>
    readdirSync(`test/${folder}`, { recursive: true })
      .filter((name) => name.endsWith(".test.ts"))
      .map((name) => `./test/${folder}/${name.replaceAll("\\", "/")}`),
  );
}

/** The folders that mirror the source of the main entry. */
const MAIN = ["polyfill", "protocol", "engine", "stacks", "drivers", "managers"];

/** The tests that run on every runtime, which are those whose names do not say otherwise. */
export const portableTests = [
  "./test/to-equal.test.ts",
  ...testsIn(MAIN).filter((path) => !/\.(node|extras)\.test\.ts$/.test(path)),
];
