// Which import an expression names, whatever it is called here.
import { exportBehind } from "./declarations.js";
import type { File } from "./file.js";
import { keyOf, nameOf, type Node } from "./syntax.js";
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
  if (value.type === "CallExpression")
    return nameOf(value) === "require" ? module(value.arguments[0]) : undefined;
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
    return declared.type === "ImportSpecifier" ? [...path, nameOf(declared.imported)] : path;
  }
  if (declared.type === "VariableDeclarator" && declared.init && name.parent.parent === declared.id) {
    return member(declared.init, keyOf(name.parent));
  }
  return undefined;
}

/** The name under which this package exports the value, or the name of a TC39 stack class. Otherwise empty. */
export function apiOf(file: File, node: Node): string {
  const [module, name = "", member] = pathOf(file, node) ?? [];
  if (module === undefined || member !== undefined) return "";
  const tc39 = (name || module).match(/(?:^|\/)((?:Async)?DisposableStack)$/)?.[1];
  if (tc39) return tc39;
  if (/^(npm:)?resource-stack($|[/@])/.test(module)) return name;
  // The project may pass our names on through a module of its own.
  return module && file.types ? exportBehind(file.types.checker, file.types.nodeOf(valueOf(file, node))) : "";
}

/** `apiOf` the function that `node` calls. */
export function apiCalled(file: File, node: Node): string {
  return node.type === "CallExpression" ? apiOf(file, node.callee) : "";
}

/** The module and the name of the function that `node` calls, as in `timers/promises/setTimeout`, or `/fetch` for a global. */
export function pathCalled(file: File, node: Node): string {
  return (node.type === "CallExpression" && pathOf(file, node.callee)?.join("/")) || "";
}

/** The function of `node:fs` itself that `node` calls. Otherwise empty. */
export function syncFsCalled(file: File, node: Node): string {
  return pathCalled(file, node).match(/^fs\/(\w+Sync)$/)?.[1] ?? "";
}

/** The function of `node:fs/promises` that `node` calls. Otherwise empty. */
export function fsCalled(file: File, node: Node): string {
  return pathCalled(file, node).match(/^fs\/promises\/(\w+)$/)?.[1] ?? "";
}
