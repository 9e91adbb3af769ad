import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import resources from "resource-stack/eslint";
import ts from "typescript-eslint";
import noImportCircle from "./.ci/no-import-circle.js";

const CORE = ["polyfill", "protocol", "engine"];
const MAIN = [...CORE, "stacks", "drivers", "managers"];

/** The direction of imports: see docs/development.md. */
const MAY_IMPORT = {
  polyfill: [],
  "src/protocol": ["polyfill"],
  "src/engine": ["polyfill", "protocol"],
  "src/stacks": CORE,
  "src/drivers": CORE,
  "src/managers": CORE,
  "src/node": MAIN,
  "src/testing": [...MAIN, "node"],
  lint: [],
};

function importRules(folder, allowed) {
  const others = [...MAIN, "node", "testing", "lint"].filter(
    (name) => !allowed.includes(name) && !folder.endsWith(name),
  );
  return [
    {
      regex: `^resource-stack|^(\\.\\./)+(src/)?((${others.join("|")})/|index\\.js)`,
      message: `${folder}/ imports from ${allowed.join(", ") || "no other folder"}.`,
    },
  ];
}

/** The one file that may write each field of the engine's state: see docs/engine.md. */
const WRITES = {
  "entries.ts": "top|exiting|link",
  "scope.ts": "phase|seal|completed|failure|maySwallow|options",
  "owner.ts": "owner",
  "signal.ts": "abort|controller",
  "abort.ts": "graceTimer",
  "entering.ts": "entering|count|divert",
  "enter-async.ts": "handlers",
  "enter-all.ts": "batches",
  "block.ts": "block|blockName|state|result|interruption|hasMovedEntries",
  "group.ts": "group|older|newer|foreground|isNeeded|errors|cutShort|wasCutShort",
  "unwind-async.ts": "unwinding|outcome|caller|callees|branches|wake|waiters",
};

function writesOfOthers(file) {
  const others = Object.entries(WRITES).filter(([home]) => home !== file);
  return others.map(([home, fields]) => ({
    selector: `:matches(AssignmentExpression > .left, UpdateExpression > .argument)[property.name=/^(${fields})$/]`,
    message: `Only ${home} writes this field: give it a verb, and call that.`,
  }));
}

export default defineConfig(
  { ignores: ["dist", "**/node_modules", "bench/.worker.mjs", "test/.blocks"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    rules: {
      // `using _ = ...` binds a name only because the syntax needs one.
      "@typescript-eslint/no-unused-vars": [
        "error",
        { ignoreUsingDeclarations: true, argsIgnorePattern: "^_", varsIgnorePattern: "^_" },
      ],
    },
  },
  {
    files: ["{src,polyfill,lint,bench,examples}/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    // Our own plugin, as built. Tests are left out, since they make its mistakes on purpose.
    files: ["{src,polyfill,lint,bench,examples}/**/*.ts"],
    extends: [resources.configs.recommended],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  },
  ...Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
    files: [`${folder}/**`],
    rules: { "no-restricted-imports": ["error", { patterns: importRules(folder, allowed) }] },
  })),
  {
    files: ["{src,polyfill,lint}/**/*.ts"],
    plugins: { local: { rules: { "no-import-circle": noImportCircle } } },
    rules: { "local/no-import-circle": "error" },
  },
  { files: ["src/engine/**"], rules: { "no-restricted-syntax": ["error", ...writesOfOthers()] } },
  ...Object.keys(WRITES).map((home) => ({
    files: [`src/engine/*/${home}`],
    rules: { "no-restricted-syntax": ["error", ...writesOfOthers(home)] },
  })),
  {
    files: ["src/**"],
    ignores: ["src/engine/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: `MemberExpression[object.name=/scope|root/i][property.name=/^(${Object.values(WRITES).join("|")})$/]`,
          message: "Only src/engine/ touches a scope's state: give it a verb, and call that.",
        },
      ],
    },
  },
  {
    // Tests write the odd generators and `finally` blocks that the library must cope with.
    files: ["test/**"],
    languageOptions: { globals: globals.node },
    rules: { "require-yield": "off", "no-unsafe-finally": "off" },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
);
