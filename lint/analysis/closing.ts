// Whether code may be closing a resource by hand. Each library has its own word for that, so this goes by what a method is like.
import type ts from "typescript";
import { isDropped, keyOf, receiverOf } from "./calls.js";
import { codeCalled, declarationOf, descendantsOf, has } from "./declarations.js";
import type { File, Types } from "./file.js";
import { firstAfter } from "./flow.js";
import { isInAssertion } from "./imports.js";
import { CLOSES } from "./stacks.js";
import { type Call, type Node, userOf } from "./syntax.js";
import { bodyAround } from "./tree.js";
import { intrinsicName, knownType, type Shape, symbolMember } from "./types.js";
import { isAssigned, isSamePlace } from "./values.js";

/** A file or a directory of Node or Deno closes with the stream or the iterator that these give. */
const STREAMS = /^(create(Read|Write)Stream|readLines|readableWebStream|readable|writable|entries)$/;

/** Whether the code of a method and that of the dispose method beside it have nothing in common. */
function isUnlikeDisposer({ checker, nodeOf, typeOf }: Types, call: Call): boolean {
  const type = typeOf(receiverOf(call)!).getNonNullableType();
  const disposer = (symbolMember(type, "dispose") ?? symbolMember(type, "asyncDispose"))?.valueDeclaration;
  const [ours, theirs] = [codeCalled(checker, nodeOf(call) as ts.CallExpression), disposer].map((fn) => {
    if (!fn || !has<ts.MethodDeclaration>(fn, "body") || !fn.name) return undefined;
    const names = [fn.name, fn.body!].flatMap((part) => descendantsOf(part, true));
    return names.flatMap((name) => ("escapedText" in name && declarationOf(checker, name)) || []);
  });
  return !!ours && !!theirs && !ours.some((each) => theirs.includes(each));
}

/** Whether a call needs no argument, and is made for its effect. */
function isCommand({ checker, nodeOf, typeOf }: Types, call: Call): boolean {
  const signature = checker.getResolvedSignature(nodeOf(call) as ts.CallExpression);
  const first = signature?.declaration?.parameters[0] as ts.ParameterDeclaration | undefined;
  if (call.arguments.length && !first?.questionToken && !first?.initializer) return false;
  return (
    isDropped(call) ||
    /^(void|undefined|any|error)$/.test(intrinsicName(checker.getAwaitedType(typeOf(call))))
  );
}

/** Whether the resource is given more work after this call, as it is after `connect()`. */
function isUsedAfter(file: File, call: Call): boolean {
  const place = receiverOf(call)!;
  const found = firstAfter(file, call, bodyAround(file, call), (node) => {
    if (isSamePlace(file, place, node)) return isAssigned(node);
    return (
      node.type === "CallExpression" &&
      node.arguments.length > 0 &&
      isSamePlace(file, place, receiverOf(node) ?? node)
    );
  });
  return found?.type === "CallExpression" && !isInAssertion(file, found);
}

/** Whether this member of a disposable, or this property of a pattern that takes one apart, may close it. */
export function mayClose(file: File, member: Node, shape: Shape, call?: Call): boolean {
  const name = keyOf(member);
  if (!name || CLOSES.test(name) || STREAMS.test(name)) return true;
  // Node's temporary directory has `remove`.
  if (shape.bare) return name === "remove";
  if (!call) {
    const type = knownType(file, member.type === "Property" ? member.value : member)?.getNonNullableType();
    return type ? type.getCallSignatures().length > 0 : keyOf(userOf(member)) === "bind";
  }
  const { types } = file;
  return (
    (types ? isCommand(types, call) && !isUnlikeDisposer(types, call) : !call.arguments.length) &&
    !isUsedAfter(file, call)
  );
}
