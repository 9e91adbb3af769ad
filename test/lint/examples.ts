// The examples of docs/rules/, and the imports that they and the other test programs leave out.
import { readdirSync, readFileSync } from "node:fs";

/** Every program may use these names. A program that starts with `import` or `const … require` brings its own. */
export const IMPORTS = `import { AsyncResourceStack, ResourceStack, aborted, asyncContextManager, asyncTransaction, asyncLazy, asyncShared, contextDecorator, closing, conditional, contextManager, fromCallback, lazy, listening, nullContext, patch, shared, sharedByKey, errorsOf, suppress, timer, transaction, withAsyncContext, withContext } from "resource-stack";
import { atomicFile, chdir, closeOnExit, env, flushing, runMain, running, serving, tempDir, redirectStdout } from "resource-stack/node";
import { open, readFile, writeFile, rm, opendir } from "node:fs/promises";
import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { EventEmitter } from "node:events";
import { Conn, Job, Pool, begin, connect, db, getConn, items, keep, ok, pool, save, steps, work, die } from "./fixtures/library.js";
`;

export const whole = (code) => (/^(import |const .*require\()/.test(code) ? code : IMPORTS + code);

export const pages = readdirSync("docs/rules").map((name) => ({
  rule: name.replace(".md", ""),
  text: readFileSync(`docs/rules/${name}`, "utf8"),
}));

/** The first line of an example is a comment that says what becomes of it. */
export const examples = pages.flatMap(({ rule, text }) =>
  [...text.matchAll(/^```js\n(.*)\n([^]*?)^```/gm)].map(([, comment, code]) => ({
    rule,
    code,
    verdict: comment.slice(3),
  })),
);
