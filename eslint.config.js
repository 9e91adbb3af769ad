import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";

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
    files: ["{src,polyfill,bench,examples}/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    files: ["polyfill/**"],
    rules: { "no-restricted-imports": ["error", { patterns: ["../*"] }] },
  },
  {
    // Tests write the odd generators and `finally` blocks that the library must cope with.
    files: ["test/**"],
    languageOptions: { globals: globals.node },
    rules: { "require-yield": "off", "no-unsafe-finally": "off" },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
);
