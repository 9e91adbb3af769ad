import { givesPromise } from "./effects.js";
import type { File } from "./file.js";
import { functionAround, inner, type Node } from "./syntax.js";
import { knownType } from "./types.js";

/** The code that completes a stack with `result`. `complete` refuses a promise, so what may be one is awaited first. */
export function completing(file: File, stack: string, result: Node): string | undefined {
  const value = inner(result);
  const text = file.code.getText(result);
  const isAsync = functionAround(result)?.async;
  const isPlain = /^(Literal|TemplateLiteral|(Await|Object|Array|Binary|Unary)Expression)$/.test(value.type);
  if (value.type === "SequenceExpression") return undefined;
  const mayBePromise = !isPlain && (givesPromise(file, value) || (isAsync && !knownType(file, value)));
  if (!mayBePromise) return `${stack}.complete(${text})`;
  const isTight = /^(Identifier|(Call|Member|New)Expression)$/.test(result.type);
  return isAsync ? `${stack}.complete(await ${isTight ? text : `(${text})`})` : undefined;
}
