// A library that exports what it got from us needs a name for each type in our signatures.
import ts from "typescript";
import { expect, test } from "vitest";

const ENTRIES = ["index", "ponyfill", "node", "testing"];

test.each(["d.ts", "d.cts"])("every type that a public signature shows is exported, in .%s", (extension) => {
  const paths = ENTRIES.map((entry) => `dist/${entry}.${extension}`);
  const program = ts.createProgram(paths, { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const resolve = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const exported = new Set(
    paths.flatMap((path) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path))).map(resolve),
    ),
  );

  const shown = new Set();
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) shown.add(resolve(symbol));
    ts.forEachChild(node, visit);
  }
  for (const symbol of exported) symbol.declarations.forEach(visit);

  const isOurs = (symbol) =>
    symbol.declarations?.some(
      ({ parent }) => ts.isSourceFile(parent) && /(^|\/)dist\/[^/]+$/.test(parent.fileName),
    );
  const ours = [...shown].filter(isOurs);
  expect(ours.map(({ name }) => name)).toContain("Reader");
  expect(ours.filter((symbol) => !exported.has(symbol)).map(({ name }) => name)).toEqual([]);
});
