import type { ParserServicesWithTypeInformation, TSESLint, TSESTree } from "@typescript-eslint/utils";
import type ts from "typescript";

type Node = TSESTree.Node;
export type Variable = TSESLint.Scope.Variable;

export interface Types {
  readonly checker: ts.TypeChecker;
  nodeOf(node: Node): ts.Node;
  typeOf(node: Node): ts.Type;
}

/** The file that is being linted. All rules share one. */
export interface File {
  readonly code: Readonly<TSESLint.SourceCode>;
  /** Missing when the parser gives no type information. */
  readonly types: Types | undefined;
  /** The variable that each identifier declares or names. */
  readonly variables: ReadonlyMap<Node, Variable>;
}

const files = new WeakMap<object, File>();

export function fileOf(code: File["code"]): File {
  const file = files.get(code) ?? { code, types: typesOf(code), variables: variablesOf(code) };
  files.set(code, file);
  return file;
}

function typesOf(code: File["code"]): Types | undefined {
  const services = code.parserServices as Partial<ParserServicesWithTypeInformation> | undefined;
  const { program, esTreeNodeToTSNodeMap: nodes } = services ?? {};
  if (!program || !nodes) return undefined;
  const checker = program.getTypeChecker();
  return {
    checker,
    nodeOf: (node) => nodes.get(node),
    typeOf: (node) => checker.getTypeAtLocation(nodes.get(node)),
  };
}

function variablesOf(code: File["code"]): Map<Node, Variable> {
  const variables = new Map<Node, Variable>();
  for (const scope of code.scopeManager?.scopes ?? []) {
    for (const variable of scope.variables) {
      if (!variable.defs.length) continue;
      for (const identifier of variable.identifiers) variables.set(identifier, variable);
      for (const { identifier } of variable.references) variables.set(identifier, variable);
    }
  }
  return variables;
}

/** Keeps the answer for each node. A question that leads back to itself gets `undefined` there. */
export function remembered<T>(
  find: (file: File, node: Node) => T,
): (file: File, node: Node) => T | undefined {
  const answers = new WeakMap<Node, T | undefined>();
  return (file, node) => {
    if (!answers.has(node)) answers.set(node, undefined).set(node, find(file, node));
    return answers.get(node);
  };
}
