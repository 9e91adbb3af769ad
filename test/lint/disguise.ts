// Rewrites a program so that it does the same with other words: new names, new strings, and comments all over.
import { parser } from "typescript-eslint";

/** Words that would sway a rule which read strings or comments. */
const BAIT = "ENOENT dry-run heartbeat progress signal timeout rollback commit close() pipeline( : never";
export const LIBRARY = "./fixtures/library.js";

const hash = (text) => [...text].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) >>> 0, 7);
const renamed = (name) => `v${hash(name)}`;

function nodesOf(node, keys, parent) {
  node.parent = parent;
  const children = keys[node.type].flatMap((key) => node[key] ?? []).filter(Boolean);
  return [node, ...children.flatMap((child) => nodesOf(child, keys, node))];
}

/** The name of a function with no code is the one guess that the plugin makes. A parameter property names a field. */
function keepsItsName({ defs: [{ node, name }] }) {
  const isDeclared = node.parent.declare && name.typeAnnotation?.typeAnnotation.type === "TSFunctionType";
  return isDeclared || node.type === "TSDeclareFunction" || holderOf(name).type === "TSParameterProperty";
}

/** What holds a name, with or without a default value. */
const holderOf = ({ parent }) => (parent.type === "AssignmentPattern" ? parent.parent : parent);

/** The names of a module, a property and an error's class, the statuses of `Outcome` and Node's event for a request are not the author's to choose. */
function isFixed(literal) {
  const { parent, value } = literal;
  const isModule =
    parent.source === literal ||
    parent.type === "TSExternalModuleReference" ||
    parent.parent.type === "TSImportType" ||
    parent.callee?.name === "require";
  return (
    isModule ||
    (parent.property ?? parent.key) === literal ||
    (parent.callee?.name === "closing" && parent.arguments[1] === literal) ||
    /^(success|failure|unknown|request|\w*Error|DOMException|)$/.test(value)
  );
}

function parse(source) {
  const { ast, scopeManager, visitorKeys } = parser.parseForESLint(source, {
    range: true,
    sourceType: "module",
  });
  const nodes = nodesOf(ast, visitorKeys);
  const variables = scopeManager.scopes.flatMap((scope) => scope.variables);
  return { ast, nodes, variables: variables.filter((each) => each.defs.length && !keepsItsName(each)) };
}

/** The names that `disguise` changes in the exports of a module. */
export function renamedExports(source) {
  return parse(source)
    .variables.filter(({ scope }) => scope.type === "module")
    .map(({ name }) => name);
}

/** `libraryNames` are those that the disguised library exports under new names. */
export function disguise(source, libraryNames) {
  const { ast, nodes, variables } = parse(source);
  const edits = new Map();
  const replace = ([start, end], text) => edits.set(start, { start, end, text });

  for (const { name, identifiers, references } of variables) {
    for (const identifier of [...identifiers, ...references.map((each) => each.identifier)]) {
      const {
        range: [start],
        parent,
      } = identifier;
      const holder = holderOf(identifier);
      let text = renamed(name);
      if (holder.shorthand && holder.range[0] === start) text = `${name}: ${text}`;
      if (parent.type === "ImportSpecifier" && parent.imported.range[0] === start) {
        const isRenamedThere = parent.parent.source.value === LIBRARY && libraryNames.includes(name);
        if (!isRenamedThere) text = `${name} as ${text}`;
      }
      replace([start, start + name.length], text);
    }
  }
  for (const node of nodes) {
    if (node.type === "TemplateElement" && !/^(\w*Error)?$/.test(node.value.raw)) {
      const start = node.range[0] + 1;
      replace([start, start + node.value.raw.length], BAIT);
    }
    if (node.type !== "Literal" || typeof node.value !== "string") continue;
    if (node.value === LIBRARY) replace(node.range, `"./fixtures/disguised.js"`);
    else if (!isFixed(node)) replace(node.range, `"${BAIT} ${hash(node.value)}"`);
  }
  for (const { range } of ast.comments) replace(range, "/**/");
  for (const { type, value, range } of ast.tokens) {
    if (type === "Punctuator" && "{,;".includes(value)) replace(range, `${value} /* ${BAIT} */ `);
  }

  const ordered = [...edits.values()].sort((one, other) => other.start - one.start);
  return {
    text: ordered.reduce((all, { start, end, text }) => all.slice(0, start) + text + all.slice(end), source),
    /** Where a position in the new text was in the old. */
    before(position) {
      for (const { start, end, text } of ordered.toReversed()) {
        if (start < position) position = Math.max(start, position - text.length + (end - start));
      }
      return position;
    },
  };
}
