// Whether anything takes charge of a value. What this cannot follow counts as taken: a false report costs more than a miss.
import { callGiven, isDiscarded, isDropped, keyOf, loopOver, memberOf, methodCallOn } from "./calls.js";
import { mayClose } from "./closing.js";
import type { File, Variable } from "./file.js";
import { isInAssertion, isLogging, pathCalled, pathTo } from "./imports.js";
import { madeBy } from "./made.js";
import type { Guess } from "./provenance.js";
import { isOnlyFilled } from "./stack-block.js";
import { ADDS, CLOSES, isCleanup, isStackCall } from "./stacks.js";
import { type Call, inner, isUsing, type Node, outer, userOf } from "./syntax.js";
import { ancestorsOf, functionAround, nodesIn } from "./tree.js";
import { type Shape, shapeAt } from "./types.js";
import { classAround, functionOf, isField, membersNamed, readsOf } from "./values.js";

/** Whether a function is given a stack only to add to it. */
function onlyFills(file: File, call: Call, stack: Node): boolean {
  const parameter = functionOf(file, call.callee)?.params[(call.arguments as Node[]).indexOf(stack)];
  const variable = parameter && file.variables.get(parameter);
  const calls = variable ? readsOf(variable).map(methodCallOn) : [];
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
    if (shape.kind === "disposable") return mayClose(file, member, shape, call);
    // A subclass's own method may do anything.
    return !ADDS.test(keyOf(member)) && !/^(complete|signal|disposed)$/.test(keyOf(member));
  }

  function byMember(node: Node, member: Node): boolean {
    const call = methodCallOn(node);
    if (call && /^(catch|finally)$/.test(keyOf(member))) return taken(call);
    if (keyOf(member) === "then" || ends(member, call)) return true;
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
      while (fn && fn !== home && loopOver(fn)) fn = functionAround(fn);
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
      return target.properties.some(
        (each) =>
          each.type !== "Property" || ends(each) || (!!shapeAt(file, each.value) && byTarget(each.value)),
      );
    }
    return !isField(target) || byField(target, keyOf(target));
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
        return !isCleanup(file, user) && !isDiscarded(node);
      default:
        return !/^((Unary|Binary)Expression|(Expression|If|While|DoWhile|For)Statement)$/.test(user.type);
    }
  }

  return taken(start);
}
