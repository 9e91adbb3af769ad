// What a joined error holds. Stack after stack may ask this of an error that grows in between, so the answer is kept
// with the newest link, and passes on to the next one that is asked about.
import { isSuppressed, type Joined } from "../../polyfill/errors/chain.js";
import { fieldOf } from "../../polyfill/errors/text.js";

type Kept = WeakMap<Joined, Set<unknown>>;

function innerOf(error: unknown, withCauses: boolean): unknown[] {
  const parts = isSuppressed(error) ? [fieldOf(error, "error"), fieldOf(error, "suppressed")] : [];
  const cause = withCauses ? fieldOf(error, "cause") : undefined;
  return cause === undefined ? parts : [...parts, cause];
}

function contentsOf(root: Joined, kept: Kept, withCauses: boolean): Set<unknown> {
  let contents = new Set<unknown>();
  const found = new Set<unknown>([root]);
  for (const each of found) {
    const known = kept.get(each as Joined);
    if (known) {
      kept.delete(each as Joined);
      const [smaller, larger] = known.size < contents.size ? [known, contents] : [contents, known];
      for (const inner of smaller) larger.add(inner);
      contents = larger;
    } else if (!contents.has(each)) {
      contents.add(each);
      for (const inner of innerOf(each, withCauses)) found.add(inner);
    }
  }
  kept.set(root, contents);
  return contents;
}

const parts: Kept = /* @__PURE__ */ new WeakMap();
const partsAndCauses: Kept = /* @__PURE__ */ new WeakMap();

/** Whether `error` is `part`, or a joined error with that among its parts. */
export function hasPart(error: unknown, part: unknown): boolean {
  return isSuppressed(error) ? contentsOf(error, parts, false).has(part) : Object.is(error, part);
}

/** Whether `error` is `inner`, or holds it at any depth as a part or a cause. */
export function leadsTo(error: unknown, inner: unknown): boolean {
  const found = new Set([error]);
  for (const each of found) {
    if (Object.is(each, inner)) return true;
    if (isSuppressed(each)) return contentsOf(each, partsAndCauses, true).has(inner);
    for (const cause of innerOf(each, true)) found.add(cause);
  }
  return false;
}
