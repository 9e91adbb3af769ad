// Follows the paths that lead on from a node when nothing throws. Where it is unsure of a path it leaves it out, so
// that a rule which reports what it finds on one errs towards silence.
import type { TSESTree } from "@typescript-eslint/utils";
import { codeOf } from "./calls.js";
import type { File } from "./file.js";
import { pathCalled } from "./imports.js";
import { awaited, inner, isFunction, isNullish, lastOf, type Node } from "./syntax.js";
import { ancestorsOf, childrenOf, contains, hasStatement, nodesIn } from "./tree.js";
import { intrinsicName, knownType } from "./types.js";
import { functionOf } from "./values.js";

type Jump = TSESTree.ReturnStatement | TSESTree.BreakStatement | TSESTree.ContinueStatement;
type Loop = Extract<Node, { type: `${"For" | "ForIn" | "ForOf" | "While" | "DoWhile"}Statement` }>;

export function neverReturns(file: File, node: Node): boolean {
  if (node.type !== "CallExpression") return node.type === "ThrowStatement";
  if (
    /^\/?((process|Deno)\/(exit|abort)|Promise\/reject|assert\/(strict\/)?fail)$/.test(pathCalled(file, node))
  )
    return true;
  if (file.types && intrinsicName(file.types.typeOf(node)) === "never") return true;
  const body = functionOf(file, node.callee)?.body;
  if (body?.type !== "BlockStatement" || lastOf(body.body)?.type !== "ThrowStatement") return false;
  return !hasStatement(file, body, "ReturnStatement");
}

/** Whether no path leads past this statement but by an error, a `return` aside. */
function endsInThrow(file: File, node: Node | null): boolean {
  const ends = (each: Node | null): boolean => endsInThrow(file, each);
  switch (node?.type) {
    case "BlockStatement":
      return node.body.some(ends);
    case "IfStatement":
      return ends(node.consequent) && ends(node.alternate);
    case "TryStatement":
      return ends(node.finalizer) || (ends(node.block) && (!node.handler || ends(node.handler.body)));
    case "ExpressionStatement":
      return neverReturns(file, awaited(node.expression));
    default:
      return node?.type === "ThrowStatement";
  }
}

/** Whether every path through a block throws. */
export function alwaysThrows(file: File, block: Node): boolean {
  return endsInThrow(file, block) && !hasStatement(file, block, "ReturnStatement");
}

/** With no `default`, the cases may still cover all values. */
function mayMatchNoCase(file: File, node: TSESTree.SwitchStatement): boolean {
  const { cases, discriminant } = node;
  if (cases.some(({ test }) => !test)) return false;
  const type = knownType(file, discriminant);
  return type ? !type.isLiteral() && (!type.isUnion() || type.types.length > cases.length) : cases.length < 2;
}

/**
 * Calls `stopsAt` for each node within `root` that can run after `start`, in the order in which they finish.
 * Gives the ways out of `root` that were reached: jumps, and `root` itself for its end. `truths` are known to be truthy.
 */
export function follow(
  file: File,
  start: Node,
  root: Node,
  stopsAt: (node: Node) => boolean,
  truths: Node[] = [],
): Node[] {
  let jumps: Jump[] = [];
  let stops = 0;
  /** The conditions that led to `start`, and the flags that were set since, by their text. */
  const facts = new Map<string, boolean>();

  function learn(test: Node, truth: boolean): void {
    if (test.type === "UnaryExpression" && test.operator === "!") return learn(test.argument, !truth);
    facts.set(codeOf(file, test), truth);
    if (test.type !== "LogicalExpression" || test.operator !== (truth ? "&&" : "||")) return;
    learn(test.left, truth);
    learn(test.right, truth);
  }

  function truthOf(test: Node): boolean | undefined {
    if (test.type === "Literal") return !!test.value;
    if (test.type === "UnaryExpression" && test.operator === "!") {
      const truth = truthOf(test.argument);
      return truth === undefined ? truth : !truth;
    }
    if (test.type === "LogicalExpression") {
      const decisive = test.operator !== "&&";
      if (truthOf(test.left) === decisive || truthOf(test.right) === decisive) return decisive;
    }
    if (test.type === "BinaryExpression" && isNullish(test.right) && truthOf(test.left))
      return test.operator.startsWith("!");
    const text = codeOf(file, test);
    const opposite = facts.get(text.replace(/[=!](?===)/, (sign) => (sign === "=" ? "!" : "=")));
    return facts.get(text) ?? (opposite === undefined ? opposite : !opposite);
  }

  /** Takes the jumps that end at `target`, and tells whether there were any. */
  function land(target: Node, type: "BreakStatement" | "ContinueStatement"): boolean {
    const count = jumps.length;
    const statement = target.type === "LabeledStatement" ? target : target.parent;
    const label = statement?.type === "LabeledStatement" ? statement.label.name : undefined;
    jumps = jumps.filter((jump) => {
      if (jump.type === "ReturnStatement" || jump.type !== type || !contains(target, jump)) return true;
      return jump.label ? jump.label.name !== label : target === statement;
    });
    return jumps.length < count;
  }

  /** A stop in one operand of a condition ends the path for all, since which branch the others lead to is not kept. */
  function runTest(test: Node | null, live: boolean): boolean {
    const before = stops;
    return run(test, live) && (stops === before || contains(test!, start));
  }

  function branch(test: Node, yes: Node | null, no: Node | null, live: boolean): boolean {
    const tested = runTest(test, live);
    const truth = tested ? truthOf(test) : undefined;
    return [run(yes, tested && truth !== false), run(no, tested && truth !== true)].includes(true);
  }

  function loop(node: Loop, live: boolean): boolean {
    const isEach = "right" in node;
    let head = run(isEach ? node.right : "init" in node ? node.init : null, live);
    let leaves = false;
    const test = (before: boolean, mayFail = true): boolean => {
      const tested = runTest(isEach ? null : node.test, before);
      const truth = isEach ? undefined : !node.test || truthOf(node.test);
      leaves ||= tested && mayFail && truth !== true;
      return tested && truth !== false;
    };
    // A second round shows what a path that began in the first one meets.
    for (let round = 0; round < 2 && (round === 0 || head); round++) {
      // A counted loop, as of retries, is taken to run at least once.
      const entered =
        node.type === "DoWhileStatement" ? head : test(head, round > 0 || node.type !== "ForStatement");
      head = run(node.body, run(isEach ? node.left : null, entered));
      head = run("update" in node ? node.update : null, land(node, "ContinueStatement") || head);
      if (node.type === "DoWhileStatement") head = test(head);
      if (!contains(node, start)) break;
    }
    if (node.type !== "DoWhileStatement") test(head);
    return land(node, "BreakStatement") || leaves;
  }

  function choose(node: TSESTree.SwitchStatement, live: boolean): boolean {
    const entered = run(node.discriminant, live);
    const isImpossible = (each: TSESTree.SwitchCase): boolean =>
      !each.test && nodesIn(file, each).some(({ type }) => type === "TSNeverKeyword");
    const fallsOut = node.cases.reduce(
      (above, each) => runAll(each.consequent, above || (entered && !isImpossible(each))),
      false,
    );
    return land(node, "BreakStatement") || fallsOut || (entered && mayMatchNoCase(file, node));
  }

  function attempt({ block, handler, finalizer }: TSESTree.TryStatement, live: boolean): boolean {
    const earlier = jumps;
    jumps = [];
    const ends = [run(block, live), run(handler, false)].includes(true);
    const leaving = jumps;
    jumps = earlier;
    const passes = run(finalizer, ends || leaving.length > 0);
    if (passes) jumps.push(...leaving);
    return passes && (ends || (!!finalizer && contains(finalizer, start)));
  }

  function runAll(nodes: Node[], live: boolean): boolean {
    return nodes.reduce((before, node) => run(node, before), live);
  }

  function runInside(node: Node, live: boolean): boolean {
    switch (node.type) {
      case "IfStatement":
      case "ConditionalExpression":
        return branch(node.test, node.consequent, node.alternate, live);
      case "LogicalExpression":
        return node.operator === "&&"
          ? branch(node.left, node.right, null, live)
          : branch(node.left, null, node.right, live);
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        return loop(node, live);
      case "SwitchStatement":
        return choose(node, live);
      case "TryStatement":
        return attempt(node, live);
      case "LabeledStatement":
        return [run(node.body, live), land(node, "BreakStatement")].includes(true);
      case "VariableDeclarator":
        return run(node.id, run(node.init, live));
      case "AssignmentExpression": {
        const { left, right } = node;
        if (live && right.type === "Literal") facts.set(codeOf(file, inner(left)), !!right.value);
        return run(left, run(right, live));
      }
      default:
        return isFunction(node) || node.type === "ClassBody" ? live : runAll(childrenOf(file, node), live);
    }
  }

  /** `live` tells whether a path from `start` comes to `node`, and the result whether one goes on after it. */
  function run(node: Node | null, live: boolean): boolean {
    if (!node || (!live && !contains(node, start))) return live;
    const isReached = runInside(node, live);
    const isStop = isReached && stopsAt(node);
    if (isStop) stops++;
    const finishes = isReached && !isStop && !neverReturns(file, node);
    if (node === start) return true;
    if (
      node.type !== "ReturnStatement" &&
      node.type !== "BreakStatement" &&
      node.type !== "ContinueStatement"
    )
      return finishes;
    if (finishes) jumps.push(node);
    return false;
  }

  for (const node of ancestorsOf(start)) {
    if (!contains(root, node)) break;
    if (node.type === "IfStatement" || node.type === "ConditionalExpression") {
      if (!contains(node.test, start)) learn(node.test, contains(node.consequent, start));
    } else if (node.type === "LogicalExpression" && contains(node.right, start)) {
      learn(node.left, node.operator === "&&");
    }
  }
  for (const truth of truths) learn(truth, true);
  const ends = run(root, false);
  return [...new Set<Node>(jumps), ...(ends ? [root] : [])];
}

/** The first node within `root` that can run after `start`, and passes `test`. */
export function firstAfter(
  file: File,
  start: Node,
  root: Node,
  test: (node: Node) => boolean,
  truths?: Node[],
): Node | undefined {
  let found: Node | undefined;
  follow(file, start, root, (node) => !!(found ??= test(node) ? node : undefined), truths);
  return found;
}
