// The long text of a joined error: its errors and all their causes, each once.
import { flatten, isSuppressed, type Joined } from "./chain.js";
import { fieldOf, titleOf } from "./text.js";
import { isObject } from "../common/misuse.js";

/** Keeps the text of a huge chain within what a string can hold. */
const MAX_PRINTED = 1000;
/** A getter can make up causes without end. */
const MAX_CAUSES = 10_000;

/** An error to print after `label`. Its `place` is the entry of the outermost list that it stands under. */
type Line = [label: string, error: unknown, place: string];

/** Where a text shows each of its errors. */
type Places = Map<unknown, string>;

/** Those of the texts that are being made now, in case a field or a getter of an error leads back into one. */
const printing: Places[] = [];

/** One line only, since the messages follow in full. */
export function headingOf(joined: Joined): string {
  return titleOf(joined).replace(/\n[^]*/, " ...");
}

function printAll(root: Joined, print: (error: unknown) => string, places: Places): string {
  const texts: string[] = [];
  // A loop, since joined errors and causes nest to any depth. The next line is the last.
  const todo: (Line | string)[] = [["", root, "this list"]];
  let causes = 0;

  function open(joined: Joined, place: string): void {
    const errors = flatten(joined, (link) => {
      if (places.has(link)) return true;
      places.set(link, place);
      return false;
    });
    if (errors.length > MAX_PRINTED) todo.push("errorsOf() lists the rest");
    for (let i = Math.min(errors.length, MAX_PRINTED); i > 0; i--) {
      const number = `[${i} of ${errors.length}]`;
      todo.push([`${number} `, errors[i - 1], joined === root ? number : place]);
    }
  }

  function textOf(error: unknown, place: string): string {
    if (places.has(error)) return `(shown in ${places.get(error)})`;
    // A cause that was added to the joined error itself is for the printer to show.
    const cause = error === root ? undefined : fieldOf(error, "cause");
    if (cause !== undefined && causes++ < MAX_CAUSES) todo.push(["Caused by: ", cause, place]);
    if (isSuppressed(error)) {
      open(error, place);
      return headingOf(error);
    }
    if (isObject(error)) places.set(error, place);
    return print(error);
  }

  for (let line = todo.pop(); line; line = todo.pop()) {
    texts.push(typeof line === "string" ? line : line[0] + textOf(line[1], line[2]));
  }
  return texts.join("\n");
}

/** `print` gives the text of one error, without its cause. */
export function printJoined(joined: Joined, print: (error: unknown) => string): string {
  if (printing.some((places) => places.has(joined))) return "[a joined error of this list]";
  const places: Places = new Map();
  printing.push(places);
  try {
    return printAll(joined, print, places);
  } finally {
    printing.pop();
  }
}
