// Which import an expression names, whatever it is called here.
import { keyOf } from "./calls.js";
import { exportBehind, leadsToCall } from "./declarations.js";
import type { File } from "./file.js";
import type { Node } from "./syntax.js";
import { ancestorsOf } from "./tree.js";
import { valueOf } from "./values.js";

/** The module and the names that lead to a value, as in `["fs", "promises", "open"]`. A global's module is empty. */
function pathOf(file: File, node: Node, depth = 0): string[] | undefined {
  if (depth > 8) return undefined;
  const member = (object: Node, key: string): string[] | undefined => {
    const path = pathOf(file, object, depth + 1);
    return path && key !== "default" ? [...path, key] : path;
  };
  const module = (source: Node | undefined): string[] | undefined =>
    source?.type === "Literal" ? [String(source.value).replace(/^node:/, "")] : undefined;

  const value = valueOf(file, node);
  if (value.type === "MemberExpression") return member(value.object, keyOf(value));
  if (value.type === "TSQualifiedName") return member(value.left, value.right.name);
  if (value.type === "ImportExpression") return module(value.source);
  if (value.type === "CallExpression") {
    const callee = valueOf(file, value.callee);
    const path = pathOf(file, callee.type === "CallExpression" ? callee.callee : callee, depth + 1);
    return /^(\/require|module\/createRequire)$/.test(path?.join("/") ?? "")
      ? module(value.arguments[0])
      : undefined;
  }
  if (value.type !== "Identifier") return undefined;

  const definition = file.variables.get(value)?.defs[0];
  if (!definition) return /^(globalThis|global|window|self)$/.test(value.name) ? [""] : ["", value.name];
  const { node: declared, name } = definition;
  if (declared.type === "TSImportEqualsDeclaration") {
    const reference = declared.moduleReference;
    return reference.type === "TSExternalModuleReference" ? module(reference.expression) : undefined;
  }
  if (declared.parent?.type === "ImportDeclaration") {
    const path = module(declared.parent.source)!;
    return declared.type === "ImportSpecifier"
      ? [...path, declared.imported.type === "Literal" ? declared.imported.value : declared.imported.name]
      : path;
  }
  if (declared.type === "VariableDeclarator" && declared.init && name.parent.parent === declared.id) {
    return member(declared.init, keyOf(name.parent));
  }
  return undefined;
}

/** The name under which this package exports the value, or the name of a TC39 stack class. Otherwise empty. */
export function apiOf(file: File, node: Node): string {
  const [module, name = "", member] = pathOf(file, node) ?? [];
  if (module === undefined) return "";
  const tc39 = (name || module).match(/(?:^|\/)((?:Async)?DisposableStack)$/)?.[1];
  if (tc39 || /^(npm:)?resource-stack($|[/@])/.test(module))
    return member === undefined ? (tc39 ?? name) : "";
  // The project may pass our names on through a module of its own, one by one or as a namespace.
  return module && file.types ? exportBehind(file.types.checker, file.types.nodeOf(valueOf(file, node))) : "";
}

/** `apiOf` the function that `node` calls. */
export function apiCalled(file: File, node: Node): string {
  return node.type === "CallExpression" ? apiOf(file, node.callee) : "";
}

/** Whether `node` calls one of these functions of this package, or a function of any file that gives the result of one. */
export function comesFrom(file: File, node: Node, names: RegExp): boolean {
  const api = apiCalled(file, node);
  if (api || !file.types) return names.test(api);
  return leadsToCall(file.types.checker, file.types.nodeOf(node), (each) => names.test(each));
}

/** The module and the name of a value, as in `timers/promises/setTimeout`, or `/fetch` for a global. */
export function pathTo(file: File, node: Node): string {
  return pathOf(file, node)?.join("/") ?? "";
}

/** `pathTo` the function or the class that `node` calls. */
export function pathCalled(file: File, node: Node | undefined): string {
  return node && "callee" in node ? pathTo(file, node.callee) : "";
}

/** The function of `node:fs/promises` that `node` calls. Otherwise empty. */
export function fsCalled(file: File, node: Node): string {
  return pathCalled(file, node).match(/^fs\/promises\/(\w+)$/)?.[1] ?? "";
}

export function isLogging(file: File, node: Node): boolean {
  return /^\/?(console\/|process\/std(out|err)\/write$)/.test(pathCalled(file, node));
}

/** Whether `node` is within a call of one of these functions, as a global or as a test framework exports it. */
function isInCallOf(file: File, node: Node, names: string): boolean {
  const path = new RegExp(`^((|vitest|chai|bun:test|test|@jest/globals|@playwright/test)/)?(${names})(/|$)`);
  return [node, ...ancestorsOf(node)].some((each) => path.test(pathCalled(file, each)));
}

export function isInAssertion(file: File, node: Node): boolean {
  return isInCallOf(file, node, "expect|assert");
}

export function isInTest(file: File, node: Node): boolean {
  return isInCallOf(file, node, "test|it|describe");
}
