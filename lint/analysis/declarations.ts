// Reads declarations in other files, through TypeScript's own tree. The plugin does not import `typescript`, and
// the numbers of its node kinds change between versions, so nodes are told apart by their fields.
import type ts from "typescript";

const ALIAS: ts.SymbolFlags.Alias = 2097152;
/** The flags of a variable, a function and a class, which unlike a member can be an export. */
const EXPORTABLE = 3 | 16 | 32;

/**
 * The plugin is built into the folder that holds the package's declarations, whatever a link calls that folder.
 * TypeScript writes a path with forward slashes, and with none before a drive's letter.
 */
const OWN_FOLDER = decodeURIComponent(new URL(".", import.meta.url).pathname).replace(/^\/(?=\w:)/, "");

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

export function isInside(node: ts.Node, root: ts.Node): boolean {
  return node.getSourceFile() === root.getSourceFile() && root.pos <= node.pos && node.end <= root.end;
}

export function isAccess(node: ts.Node): node is ts.PropertyAccessExpression {
  return "name" in node && "expression" in node;
}

/** The `a` of `x.a()`. Otherwise empty. */
export function methodName({ expression }: ts.CallExpression): string {
  return isAccess(expression) ? expression.name.text : "";
}

/** The function that a call runs, if its code is in sight. A variable's declared type may stand in front of it. */
export function codeCalled(checker: ts.TypeChecker, call: ts.CallExpression): ts.ArrowFunction | undefined {
  const variable = declarationOf(checker, call.expression) as ts.VariableDeclaration | undefined;
  const candidates: (ts.Node | undefined)[] = [
    checker.getResolvedSignature(call)?.declaration,
    variable?.initializer,
  ];
  return candidates.find((each): each is ts.ArrowFunction => !!each && has<ts.ArrowFunction>(each, "body"));
}

/** The expressions that a function returns. */
export function returnsOf({ body }: ts.ArrowFunction): ts.Node[] {
  if (!("statements" in body)) return [body];
  return descendantsOf(body, false).flatMap((node) =>
    has<ts.ReturnStatement>(node, "expression") && startsWith(node, "return") ? node.expression! : [],
  );
}

/** The methods that a function calls on the stack that it is given. `undefined` stands for any use that this cannot follow. */
export function callsOnArgument(
  checker: ts.TypeChecker,
  argument: ts.Node,
  depth = 0,
): (ts.CallExpression | undefined)[] {
  const call = argument.parent;
  if (depth > 3 || !has<ts.CallExpression>(call, "arguments")) return [undefined];
  const fn = codeCalled(checker, call);
  const parameter = fn?.parameters[call.arguments.indexOf(argument as ts.Expression)];
  if (!parameter || parameter.dotDotDotToken || !("escapedText" in parameter.name)) return [undefined];
  return descendantsOf(fn.body, true).flatMap((node) => {
    const { parent } = node;
    if ((node as ts.Identifier).escapedText !== parameter.name.getText()) return [];
    if (!isAccess(parent)) return callsOnArgument(checker, node, depth + 1);
    if (parent.name === node || parent.name.text === "signal") return [];
    return [
      has<ts.CallExpression>(parent.parent, "arguments") && parent.parent.expression === parent
        ? parent.parent
        : undefined,
    ];
  });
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
  if (!symbol?.valueDeclaration || !(symbol.flags & EXPORTABLE)) return "";
  const home = symbol.valueDeclaration.getSourceFile().fileName;
  return ours || home.startsWith(OWN_FOLDER) || home.includes("/resource-stack/dist/") ? symbol.name : "";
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
    const fn = codeCalled(checker, node);
    return fn ? returnsOf(fn).some(next) : next(node.expression);
  }
  const declaration = declarationOf(checker, node);
  return (
    !!declaration && has<ts.VariableDeclaration>(declaration, "initializer") && next(declaration.initializer!)
  );
}
