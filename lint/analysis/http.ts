// Which code serves an HTTP request.
import { callGiven } from "./calls.js";
import type { File } from "./file.js";
import { pathCalled } from "./imports.js";
import { isFunction, type Node } from "./syntax.js";
import { knownType } from "./types.js";

/** Whether a function is the listener of one of Node's servers. */
function isListener(file: File, fn: Node): boolean {
  return /^http[s2]?\/create(Secure)?Server$/.test(pathCalled(file, callGiven(fn)));
}

/** Whether this is Node's response, or a framework's that extends it or holds it as `raw`. */
export function isResponse(file: File, node: Node): boolean {
  const type = knownType(file, node);
  if (type) return !!(type.getProperty("writeHead") ?? (type.getProperty("raw") && type.getProperty("send")));
  const { node: fn, name } = file.variables.get(node)?.defs[0] ?? {};
  return !!fn && isFunction(fn) && fn.params[1] === name && isListener(file, fn);
}

/** Whether this is a function that answers a request. */
export function isHandler(file: File, node: Node): boolean {
  return isFunction(node) && (isListener(file, node) || node.params.some((each) => isResponse(file, each)));
}
