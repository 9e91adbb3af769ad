// A draft of plain data that is editable only until its manager exits, and is applied only on success.
import { isDeepStrictEqual } from "node:util";
import { contextManager, withContext } from "resource-stack";

const editing = contextManager(function* <T extends object>(target: T) {
  // The copies are deep, or an edit of a nested object would reach the target at once.
  const [before, copy] = [structuredClone(target), structuredClone(target)];
  const { proxy, revoke } = Proxy.revocable(copy, {});
  try {
    const outcome = yield proxy;
    if (outcome.status !== "success") return;
    if (!isDeepStrictEqual(structuredClone(target), before)) {
      throw new Error("the draft would undo a change that was made meanwhile: edit a new one");
    }
    Object.assign(target, structuredClone(copy));
    for (const key in before) if (!Object.hasOwn(copy, key)) delete target[key];
  } finally {
    revoke();
  }
});

const settings = { theme: "light" };
const escaped = withContext(editing(settings), (draft) => {
  draft.theme = "dark";
  console.log(settings.theme); // => light
  return { draft };
});
console.log(settings.theme); // => dark

try {
  escaped.draft.theme = "blue";
} catch (error) {
  console.log(error instanceof TypeError); // => true
}
