// An eslint rule for this repository. It knows the usual ways to what Node and other packages do not document.

/** Undocumented, though no underscore shows that. */
const NAMES = new Set([
  "binding",
  "breakOnSigint",
  "chunkedEncoding",
  "exitedAfterDisconnect",
  "getOwnPropertySymbols",
  "logStream",
  "moduleLoadList",
  "parser",
  "secureConnecting",
  "shouldKeepAlive",
]);

const isInternal = (name) => typeof name === "string" && (/^_+[a-z]/i.test(name) || NAMES.has(name));

export default {
  create(context) {
    function report(node, what) {
      const message = `${what} belongs in src/node/internals/: see docs/maintainers/internals.md.`;
      context.report({ node, message });
    }
    function checkKey({ computed, key, property = key }) {
      if (!computed && isInternal(property.name)) report(property, `A use of ${property.name}`);
    }
    return {
      "MemberExpression, Property, TSPropertySignature, TSMethodSignature": checkKey,
      Literal(node) {
        if (isInternal(node.value)) report(node, `A use of ${node.value}`);
      },
      "CallExpression[callee.object.name='Symbol'][callee.property.name='for']"(node) {
        if (!/^resource-stack\./.test(node.arguments[0].value)) report(node, "Another package's symbol");
      },
      "CallExpression[callee.name='String'] > Identifier.arguments[name=/listener|callback/i]"(node) {
        report(node, "Reading a function's text");
      },
      "ImportDeclaration[source.value=/hidden-symbol/]"(node) {
        report(node, "Reading a private symbol");
      },
    };
  },
};
