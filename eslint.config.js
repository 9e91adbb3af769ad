import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import eslintPlugin from "eslint-plugin-eslint-plugin";
import globals from "globals";
import resources from "resource-stack/eslint";
import ts from "typescript-eslint";
import noImportCircle from "./.ci/no-import-circle.js";
import noInternals from "./.ci/no-internals.js";

const CORE = ["polyfill", "protocol", "engine"];
const MAIN = [...CORE, "stacks", "drivers", "managers"];

/** The direction of imports: see docs/maintainers/development.md. */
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

/** The same within the engine: what each of its folders must not import. */
const ENGINE_BELOW = { stack: "blocks|rescue", blocks: "rescue" };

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

export default defineConfig(
  {
    ignores: [
      "**/dist",
      "**/node_modules",
      "**/.next",
      "test/lint/blind",
      "**/next-env.d.ts",
      "bench/.worker.mjs",
      "bench/.jsc/",
      "test/.blocks",
      "test/.programs",
      "test/mutation/.out",
    ],
  },
  js.configs.recommended,
  ts.configs.recommended,
  {
    rules: {
      "no-restricted-syntax": ["error", { selector: "SequenceExpression", message: "Write statements." }],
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
  {
    files: ["lint/rules/*.ts"],
    extends: [eslintPlugin.configs.recommended],
    rules: {
      "eslint-plugin/require-meta-docs-description": ["error", { pattern: "^(Disallow|Require) " }],
      // `defineRule` gives every rule its type.
      "eslint-plugin/require-meta-type": "off",
    },
  },
  ...Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
    files: [`${folder}/**`],
    rules: { "no-restricted-imports": ["error", { patterns: importRules(folder, allowed) }] },
  })),
  {
    files: ["{src,polyfill,lint}/**/*.ts"],
    plugins: { local: { rules: { "no-import-circle": noImportCircle, "no-internals": noInternals } } },
    rules: { "local/no-import-circle": "error" },
  },
  ...Object.entries(ENGINE_BELOW).map(([folder, below]) => ({
    files: [`src/engine/${folder}/**`],
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            ...importRules("src/engine", MAY_IMPORT["src/engine"]),
            { regex: `^\\.\\./(${below})/`, message: `${folder}/ is read and used without that folder.` },
          ],
        },
      ],
    },
  })),
  ...Object.entries({ common: "^\\.\\./", errors: "^\\.\\./(?!common/)" }).map(([folder, regex]) => ({
    files: [`polyfill/${folder}/**`],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex, message: `${folder}/ comes before that in the layout.` }] },
      ],
    },
  })),
  { files: ["src/node/**"], ignores: ["src/node/internals/**"], rules: { "local/no-internals": "error" } },
  {
    files: ["src/node/internals/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            ...importRules("src/node", MAY_IMPORT["src/node"]),
            { regex: "^\\.\\./\\w", message: "internals/ imports nothing else of src/node/." },
          ],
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
