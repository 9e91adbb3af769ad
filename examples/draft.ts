// A draft that is editable only inside its block, and is applied only on success.
import { contextManager, withContext } from "resource-stack";

const editing = contextManager(function* <T extends object>(target: T) {
  const copy = { ...target };
  const { proxy, revoke } = Proxy.revocable(copy, {});
  try {
    const outcome = yield proxy;
    if (outcome.status === "success") Object.assign(target, copy);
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
