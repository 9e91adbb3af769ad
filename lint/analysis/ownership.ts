// Whether anything takes charge of a value. What this cannot follow counts as taken: a false report costs more than a miss.
import { callGiven, isDiscarded, isDropped, keyOf, loopOver, memberOf, methodCallOn } from "./calls.js";
import { mayClose } from "./closing.js";
import type { File, Variable } from "./file.js";
import { isInAssertion, isLogging, pathCalled, pathTo } from "./imports.js";
import { madeBy } from "./made.js";
import type { Guess } from "./provenance.js";
import { isOnlyFilled } from "./stack-block.js";
import { ADDS, CLOSES, isCleanup, isStackCall, MOVES } from "./stacks.js";
import {
  type Call,
  type Fn,
  inner,
  isFunction,
  isUsing,
  lastOf,
  type Node,
  outer,
  targetOf,
  userOf,
} from "./syntax.js";
import { ancestorsOf, functionAround, nodesIn } from "./tree.js";
import { knownType, type Shape, shapeAt } from "./types.js";
import { classAround, functionOf, isField, membersNamed, readsNamed, readsOf } from "./values.js";

/** Whether this is the argument of `Promise.all()`. */
function isGathered(file: File, node: Node): boolean {
  return pathCalled(file, callGiven(node)) === "/Promise/all";
}

/** Whether a function inside `home` has ended when `home` does, because it is only ever called there. */
function staysIn(file: File, fn: Fn, home: Fn | undefined): boolean {
  if (loopOver(fn)) return true;
  const name = fn.type === "FunctionDeclaration" ? fn.id : targetOf(fn);
  const variable = home && name && file.variables.get(name);
  if (!variable || functionAround(variable.identifiers[0]!.parent) !== home) return false;
  return readsOf(variable).every(
    (read) => functionAround(read) === home && userOf(read).type === "CallExpression" && !callGiven(read),
  );
}

/** A subclass's own method may do anything, unless its code is here and only adds. */
function mayEndStack(file: File, method: string): boolean {
  if (ADDS.test(method) || /^(complete|signal|disposed)$/.test(method)) return false;
  const member = membersNamed(file, method).find((each) => each.parent!.type === "ClassBody");
  if (!member || MOVES.test(method) || CLOSES.test(method)) return true;
  return nodesIn(file, member, true).some(
    (each) => /^(ThisExpression|Super)$/.test(each.type) && !ADDS.test(keyOf(userOf(each))),
  );
}

/** Whether a function is given a stack only to add to it. */
function onlyFills(file: File, call: Call, stack: Node): boolean {
  const parameter = functionOf(file, call.callee)?.params[(call.arguments as Node[]).indexOf(stack)];
  const calls = readsNamed(file, parameter).map(methodCallOn);
  return calls.length ? calls.every((each) => ADDS.test(memberOf(each))) : isOnlyFilled(file, stack);
}

/** Whether a call's result is sure to go straight to someone. This spares most calls the cost of a type. */
function isPlainlyTaken(node: Node): boolean {
  const user = userOf(node);
  if (user.type === "AwaitExpression") return isPlainlyTaken(user);
  if (user.type === "CallExpression") return !/^(use|log)$/.test(memberOf(user));
  return /^(ReturnStatement|ThrowStatement|Property|SpreadElement|NewExpression)$/.test(user.type);
}

/** What an expression makes that needs an owner. Code in `expect(() => …)`, or before a `catch()` that is dropped, is run for its error. */
export function needsOwner(file: File, node: Node, guess?: Guess): Shape | undefined {
  const shape = isPlainlyTaken(node) ? undefined : madeBy(file, node, guess);
  const chained = methodCallOn(node);
  return shape && !(memberOf(chained) === "catch" && isDropped(chained!)) && !isInAssertion(file, node)
    ? shape
    : undefined;
}

/** Whether the value of `start` is put under `using`, returned, stored, handed on, or ended by hand. */
export function isTaken(file: File, start: Node, shape: Shape): boolean {
  const seen = new Set<Variable | string>();
  const isFirstVisit = (place: Variable | string): boolean => !seen.has(place) && !!seen.add(place);

  function ends(member: Node, call?: Call): boolean {
    if (shape.kind === "manager") return !shape.bare || /^(enter|exit|)$/.test(keyOf(member));
    return shape.kind === "stack" ? mayEndStack(file, keyOf(member)) : mayClose(file, member, shape, call);
  }

  function byMember(node: Node, member: Node): boolean {
    const call = methodCallOn(node);
    const method = keyOf(member);
    if (call && /^(catch|finally)$/.test(method)) return taken(call);
    if (call && method === "then") {
      const callback = call.arguments[0];
      return !callback || !isFunction(callback) || (!!callback.params[0] && byTarget(callback.params[0]));
    }
    if (ends(member, call)) return true;
    // Closing the one resource in a wrapper is all that closing the wrapper would do.
    if (!call) return shape.kind === "disposable" && !!shapeAt(file, member) && taken(member);
    // `open().configure()` may give the resource itself.
    return shape.kind === "disposable" && (file.types ? !!shapeAt(file, call) : !shape.bare) && taken(call);
  }

  function byVariable(variable: Variable | undefined): boolean {
    if (!variable) return true;
    if (!isFirstVisit(variable)) return false;
    const declared = variable.identifiers[0]!;
    if (variable.defs[0]!.parent?.parent?.type === "ExportNamedDeclaration") return true;
    // A function that outlives this code keeps the value in use, as for a program's one pool. A stack is for ending.
    const home = functionAround(declared);
    const isCaptured = ({ identifier }: { identifier: Node }): boolean => {
      let fn = functionAround(identifier);
      while (fn && fn !== home && staysIn(file, fn, home)) fn = functionAround(fn);
      return fn !== home;
    };
    return (
      (shape.kind === "disposable" && variable.references.some(isCaptured)) || readsOf(variable).some(taken)
    );
  }

  function byField(node: Node, name: string): boolean {
    const body = classAround(node);
    if (!body || !name) return true;
    if (!isFirstVisit(name)) return false;
    const holder = [node, ...ancestorsOf(node)].find((each) => each.parent === body)!;
    if (holder.type === "StaticBlock" || ("static" in holder && holder.static)) return true;
    const uses = membersNamed(file, name);
    const access = uses.flatMap(
      (use) => (use.parent === body && "accessibility" in use && use.accessibility) || [],
    )[0];
    const nodes = nodesIn(file, body, true);
    if (!name.startsWith("#") && access !== "private") {
      // A class above or below this one may do it.
      const endsItself =
        body.body.some((member) => CLOSES.test(keyOf(member))) && !nodes.some(({ type }) => type === "Super");
      const { superClass, abstract } = body.parent;
      const hasUnseenBase = superClass && !/^(events|\/EventTarget)/.test(pathTo(file, superClass));
      if (!endsItself && (hasUnseenBase || abstract || access === "protected")) return true;
    }
    // Code that goes through all the fields may close this one.
    const readsAnyField = (each: Node): boolean =>
      pathCalled(file, callGiven(each)).startsWith("/Object/") ||
      (userOf(each).type === "MemberExpression" && !keyOf(userOf(each)));
    if (nodes.some((each) => each.type === "ThisExpression" && readsAnyField(each))) return true;
    return uses.some((use) => {
      if (use.type === "Property") return use.parent.type === "ObjectPattern" && byTarget(use.value);
      return use.type === "MemberExpression" && taken(use);
    });
  }

  function byTarget(target: Node): boolean {
    if (target.type === "Identifier") return byVariable(file.variables.get(target));
    if (target.type === "ObjectPattern") {
      // A part of unknown type may be the resource inside, or the function that closes it. Its uses tell.
      const mayMatter = (part: Node): boolean =>
        !!shapeAt(file, part) || (!shape.bare && !knownType(file, part));
      return target.properties.some(
        (each) => each.type !== "Property" || ends(each) || (mayMatter(each.value) && byTarget(each.value)),
      );
    }
    return !isField(target) || byField(target, keyOf(target));
  }

  /** The same for the elements of an array, or for the one at `index`. */
  function byElements(array: Node, index?: number): boolean {
    const user = userOf(array);
    if (user.type === "AwaitExpression" || isGathered(file, array)) return byElements(user, index);
    if (user.type === "ForOfStatement") {
      return (
        user.left.type !== "VariableDeclaration" ||
        isUsing(user.left) ||
        byTarget(user.left.declarations[0].id)
      );
    }
    if (user.type === "MemberExpression") {
      const callback = methodCallOn(array)?.arguments[0];
      if (!callback || !isFunction(callback) || !/^(map|forEach)$/.test(keyOf(user)))
        return keyOf(user) !== "length";
      return callback.params.some(byTarget);
    }
    if (user.type !== "VariableDeclarator") return user.type !== "ExpressionStatement";
    if (user.id.type === "ArrayPattern") {
      return user.id.elements.some(
        (each, i) => each && (i === (index ?? i) || each.type === "RestElement") && byTarget(each),
      );
    }
    const variable = file.variables.get(user.id);
    return (
      !variable ||
      !functionAround(user) ||
      (isFirstVisit(variable) && readsOf(variable).some((read) => byElements(read, index)))
    );
  }

  function taken(value: Node): boolean {
    const node = outer(value);
    const user = node.parent!;
    switch (user.type) {
      case "AwaitExpression":
        return taken(user);
      case "ConditionalExpression":
        return user.test !== node && taken(user);
      case "LogicalExpression":
        return (user.operator !== "&&" || user.right === node) && taken(user);
      case "SequenceExpression":
        return lastOf(user.expressions) === node && taken(user);
      case "MemberExpression":
        return user.object !== node || byMember(node, user);
      case "VariableDeclarator":
        return isUsing(user.parent) ? shape.kind !== "manager" : byTarget(user.id);
      case "AssignmentExpression":
        return user.right === node && (byTarget(inner(user.left)) || taken(user));
      case "PropertyDefinition":
        return byField(user, keyOf(user));
      case "CallExpression":
        if (shape.kind === "manager" && isStackCall(file, user, /^use$/)) return false;
        return !isLogging(file, user) && !(shape.kind === "stack" && onlyFills(file, user, node));
      case "ArrowFunctionExpression":
        if (isCleanup(file, user)) return false;
        return memberOf(loopOver(user)) === "map" ? byElements(loopOver(user)!) : !isDiscarded(node);
      case "ArrayExpression": {
        const isSpread = user.elements.some((each) => each?.type === "SpreadElement");
        return (
          !isGathered(file, user) ||
          isSpread ||
          byElements(
            user,
            user.elements.findIndex((each) => each === node),
          )
        );
      }
      case "ExpressionStatement":
      case "UnaryExpression":
      case "BinaryExpression":
      case "IfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
      case "ForStatement":
        return false;
      default:
        return true;
    }
  }

  return taken(start);
}
