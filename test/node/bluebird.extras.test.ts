import { createRequire } from "node:module";
import { expect } from "vitest";
import { testInDirectory } from "./adapter-support.js";
import { program } from "./program.js";

testInDirectory("the adapters work where the global Promise is Bluebird", (directory) => {
  const code = `
    globalThis.Promise = require(${JSON.stringify(createRequire(import.meta.url).resolve("bluebird"))});
    const log = [];
    await AsyncResourceStack.run(async (stack) => {
      await stack.enterContext(fromCallback((use) => Promise.resolve().then(use).then(() => log.push("commit"))));
      const file = await stack.enterContext(atomicFile(directory + "/file"));
      (await stack.enterContext(flushing(file.createWriteStream()))).write("text");
      await stack.enterContext(serving(require("net").createServer(), { host: "127.0.0.1" }));
      (await stack.enterContext(running(require("child_process").spawn(process.execPath, ["-e", "setTimeout(() => {}, 9000)"])))).on("exit", () => log.push("exit"));
    });
    console.log(...log, fs.readFileSync(directory + "/file", "utf8"));`;
  expect(program(code, directory)).toBe("exit commit text");
});
