// Reads declarations in other files, through TypeScript's own tree. The plugin does not import `typescript`, and
// the numbers of its node kinds change between versions, so nodes are told apart by their fields.
import type ts from "typescript";

const ALIAS: ts.SymbolFlags.Alias = 2097152;

export function has<T extends ts.Node>(node: ts.Node, field: keyof T): node is T {
  return (node as T)[field] !== undefined;
}

export function startsWith(node: ts.Node, keyword: string): boolean {
  const start = node.getStart();
  return (
    node
      .getSourceFile()
      .text.slice(start, start + keyword.length + 1)
      .match(/^\w+/)?.[0] === keyword
  );
}

export function isFromNode(declaration: ts.Node | undefined): boolean {
  return !!declaration && /\/@types\/node\//.test(declaration.getSourceFile().fileName);
}

/** The expression inside any parentheses, casts and `await`s. */
export function bare(node: ts.Node): ts.Node {
  const wraps = !["name", "argumentExpression", "arguments"].some((field) => field in node);
  return wraps && has<ts.AsExpression>(node, "expression") ? bare(node.expression) : node;
}

/** What is inside `root`. It looks into functions only if `deep`. */
export function descendantsOf(root: ts.Node, deep: boolean): ts.Node[] {
  const nodes = [root];
  for (const node of nodes) {
    if (deep || !("parameters" in node)) node.forEachChild((child) => void nodes.push(child));
  }
  return nodes;
}

/** The expressions that a function returns, or `undefined` if it has no body to read. */
export function returnsOf(declaration: ts.Node | undefined): ts.Node[] | undefined {
  if (!declaration || !has<ts.ArrowFunction>(declaration, "body")) return undefined;
  if (!("statements" in declaration.body)) return [declaration.body];
  return descendantsOf(declaration.body, false).flatMap((node) =>
    has<ts.ReturnStatement>(node, "expression") && startsWith(node, "return") ? node.expression! : [],
  );
}

/** The declaration of a name, through any imports. */
export function declarationOf(checker: ts.TypeChecker, name: ts.Node): ts.Node | undefined {
  const symbol = checker.getSymbolAtLocation(name);
  return (symbol && symbol.flags & ALIAS ? checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
}

/** The name under which this package exports what `name` leads to. Otherwise empty. */
export function exportBehind(checker: ts.TypeChecker, name: ts.Node): string {
  let ours = false;
  let symbol = checker.getSymbolAtLocation(name);
  // A module that imports itself has no end to its aliases.
  for (let step = 0; step < 16 && symbol && symbol.flags & ALIAS; step++) {
    for (let node: ts.Node | undefined = symbol.declarations?.[0]; node; node = node.parent) {
      ours ||=
        has<ts.ImportDeclaration>(node, "moduleSpecifier") &&
        /^.resource-stack['"/]/.test(node.moduleSpecifier.getText());
    }
    symbol = checker.getImmediateAliasedSymbol(symbol);
  }
  ours ||= !!symbol?.valueDeclaration?.getSourceFile().fileName.includes("/resource-stack/dist/");
  return ours && symbol ? symbol.name : "";
}

/** Whether an expression is, or leads through constants and `return`s to, a call that passes `test`. */
export function leadsToCall(
  checker: ts.TypeChecker,
  expression: ts.Node,
  test: (api: string, call: ts.CallExpression) => boolean,
  depth = 0,
): boolean {
  if (depth > 4) return false;
  const node = bare(expression);
  const next = (each: ts.Node): boolean => leadsToCall(checker, each, test, depth + 1);
  if (has<ts.CallExpression>(node, "arguments")) {
    const api = exportBehind(checker, node.expression);
    if (api) return test(api, node);
    return returnsOf(checker.getResolvedSignature(node)?.declaration)?.some(next) ?? next(node.expression);
  }
  const declaration = declarationOf(checker, node);
  return (
    !!declaration && has<ts.VariableDeclaration>(declaration, "initializer") && next(declaration.initializer!)
  );
}
