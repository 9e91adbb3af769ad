// What a type says of a value.
import type ts from "typescript";
import { isFromNode } from "./declarations.js";
import type { File } from "./file.js";
import type { Node } from "./syntax.js";

export interface Shape {
  readonly kind: "stack" | "disposable" | "manager";
  /** Whether it has only an async way to end. */
  readonly async: boolean;
  /** Set if all its members are known, as they are for those of this package and of Node. */
  readonly bare?: boolean;
}

/** Iterators, timers, streams, servers, processes and mocks are disposable, but programs rightly leave them to end by themselves. */
export const SELF_ENDING = "next hasRef pipe pipeTo getWriter listen fetch pid mockRestore".split(" ");

/** Of Node's own disposables, only these need an owner. */
const NODE_RESOURCE = /^(FileHandle|Dir|DatabaseSync|DisposableTempDir|(Async)?Disposable)$/;

export function partsOf(type: ts.Type): ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

export function symbolMember(type: ts.Type, name: string): ts.Symbol | undefined {
  return type.getProperties().find((member) => (member.escapedName as string).startsWith(`__@${name}@`));
}

function isManager(checker: ts.TypeChecker, type: ts.Type): boolean {
  const [enter, exit] = ["enter", "exit"].map((name) => {
    const method = type.getProperty(name);
    return method && checker.getTypeOfSymbol(method).getCallSignatures()[0];
  });
  if (!enter || !exit || enter.parameters.length || exit.parameters.length > 1) return false;
  const result = checker.getAwaitedType(exit.getReturnType()) ?? exit.getReturnType();
  const isVerdict = (part: ts.Type): boolean =>
    /^(void|undefined|true|false)$/.test(checker.typeToString(part));
  return !isFromNode(exit.declaration) && partsOf(result).every(isVerdict);
}

function classify(checker: ts.TypeChecker, type: ts.Type): Shape | undefined {
  const member = symbolMember(type, "dispose");
  // With an async closer, the type of `closing` has the text of a compile error in place of this method.
  const sync = member && !checker.getTypeOfSymbol(member).isStringLiteral() ? member : undefined;
  const disposer = sync ?? symbolMember(type, "asyncDispose");
  if (!disposer) return isManager(checker, type) ? { kind: "manager", async: false } : undefined;
  if (["adopt", "defer", "move"].every((name) => type.getProperty(name)))
    return { kind: "stack", async: !sync };
  if (SELF_ENDING.some((name) => type.getProperty(name))) return undefined;
  const declaration = disposer.declarations?.[0];
  if (isFromNode(type.getSymbol()?.declarations?.[0]) && !NODE_RESOURCE.test(type.symbol.name))
    return undefined;
  const owner = declaration?.parent as ts.InterfaceDeclaration | undefined;
  if (isFromNode(owner) && !NODE_RESOURCE.test(owner?.name?.text ?? "")) return undefined;
  return { kind: "disposable", async: !sync, bare: isFromNode(type.getSymbol()?.declarations?.[0]) };
}

const shapes = new WeakMap<ts.Type, Shape | undefined>();

/** What a value of this type is, once awaited, if it needs an owner. A type parameter is nothing in itself. */
export function shapeOf(checker: ts.TypeChecker, type: ts.Type): Shape | undefined {
  if (shapes.has(type)) return shapes.get(type);
  const parts = partsOf(checker.getNonNullableType(checker.getAwaitedType(type) ?? type));
  const all = parts.map((part) => (part.isTypeParameter() ? undefined : classify(checker, part)));
  const shape = all.every(Boolean) ? all[0] : undefined;
  shapes.set(type, shape);
  return shape;
}

export function shapeAt({ types }: File, node: Node): Shape | undefined {
  if (!types) return undefined;
  const type = types.typeOf(node);
  return shapeOf(types.checker, (type.isTypeParameter() && type.getConstraint()) || type);
}

/** The type of `node`, unless there is none or it says nothing. */
export function knownType({ types }: File, node: Node): ts.Type | undefined {
  const type = types?.typeOf(node);
  return /^(any|unknown|error)$/.test(intrinsicName(type)) ? undefined : type;
}

/** The name of a built-in type such as `never` or `true`. Otherwise empty. */
export function intrinsicName(type: ts.Type | undefined): string {
  return (type as { intrinsicName?: string } | undefined)?.intrinsicName ?? "";
}

export function isThenable(type: ts.Type): boolean {
  return partsOf(type).some((part) => part.getProperty("then"));
}

/** Whether a value of this type is read bit by bit, later. */
export function isStream(type: ts.Type): boolean {
  return partsOf(type.getNonNullableType()).every(
    (part) =>
      symbolMember(part, "asyncIterator") ?? part.getProperty("getReader") ?? part.getProperty("pipe"),
  );
}

/** The names of a type, of its parts, and of what they extend. */
export function namesOf(type: ts.Type): string[] {
  const declared = (type as ts.TypeReference).target ?? type;
  const others = type.isUnionOrIntersection() ? type.types : (declared.getBaseTypes() ?? []);
  return [type.aliasSymbol?.name ?? [], type.getSymbol()?.name ?? [], ...others.map(namesOf)].flat();
}

export function isBuiltInCollection(type: ts.Type): boolean {
  return partsOf(type.getNonNullableType()).every(
    (part) =>
      part.isStringLiteral() ||
      /^(string|number|(Readonly|Weak)?(Array|Set|Map))$/.test(part.getSymbol()?.name ?? intrinsicName(part)),
  );
}
