// For adapters that would leave something behind if the process ended in the middle of their work.

/** What a shutdown emits on `process` in its last tick, since death by a signal emits no "exit". */
export const dying: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.dying");

const actions: Set<() => void> = /* @__PURE__ */ new Set();

function runAll(): void {
  for (const action of actions) {
    actions.delete(action);
    try {
      action();
    } catch (error) {
      console.error(error);
    }
  }
}

/** Runs `action` if the process ends before the function that this gives is called. */
export function atLastTick(action: () => void): () => void {
  const events: NodeJS.EventEmitter = process;
  const listen = (method: "on" | "off"): void => void events[method]("exit", runAll)[method](dying, runAll);
  if (actions.size === 0) listen("on");
  actions.add(action);
  return () => {
    if (actions.delete(action) && actions.size === 0) listen("off");
  };
}
