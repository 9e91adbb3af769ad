// Names for the steps that a shutdown reports. No stack trace is taken when they are registered, as that is slow.
import { Disposal, type Entry, type Method } from "../../../polyfill/entry.js";
import { isThenable } from "../../../polyfill/common/misuse.js";
import { isManager, isStub, nameOf } from "../../protocol/value.js";
import { type Block, ensureWorkState } from "../blocks/state.js";
import { Kind } from "../stack/state.js";

const SHOWN_CHARACTERS = 80;

/** A function's name or, if that tells nothing, the start of its source. */
function nameOfFunction(fn: (...args: never[]) => unknown): string {
  if (!/^(|enter|exit|\[.*\])$/.test(fn.name)) return `${fn.name}()`;
  const source = Function.prototype.toString.call(fn).replace(/\s+/g, " ");
  return `\`${source.length > SHOWN_CHARACTERS ? source.slice(0, SHOWN_CHARACTERS) + "..." : source}\``;
}

export function nameOfEntry({ kind, method, receiver }: Entry): string {
  if (kind === Disposal.Adopt || kind === Kind.Callback) return nameOfFunction(method);
  if (isStub(receiver)) return nameOf(receiver) || "a stub";
  if (typeof receiver === "function") return nameOfFunction(receiver as Method);
  return nameOf(receiver) || nameOfFunction(method);
}

export function nameOfBlock({ scope, shownAs }: Block): string {
  const { blockName } = ensureWorkState(scope);
  return blockName === undefined ? nameOfFunction(shownAs) : JSON.stringify(blockName);
}

/** What follows the name of a cleanup or an entering. Nothing, outside any named block. */
export function inBlock(blockName: string | undefined): string {
  return blockName === undefined ? "" : ` in the block ${JSON.stringify(blockName)}`;
}

export function nameOfOpening(context: unknown): string {
  if (!isManager(context)) return isThenable(context) ? "a promise" : "the contexts of enterAll()";
  return nameOf(context) || nameOfFunction(context.enter);
}
