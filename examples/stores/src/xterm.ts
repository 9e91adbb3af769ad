// A terminal and its listeners have a plain dispose(), as in VS Code, so a stack enters them as they are.
import xterm from "@xterm/headless";
import { ResourceStack } from "resource-stack";

function watch(terminal: xterm.Terminal, bells: boolean): ResourceStack {
  using stack = new ResourceStack();
  stack.enterContext(terminal.onData((data) => console.log(`typed ${data}`)));
  stack.enterIf(bells, () => terminal.onBell(() => console.log("bell")));
  return stack.popAll();
}

using stack = new ResourceStack();
const terminal = stack.enterContext(new xterm.Terminal());
const ring = (): Promise<void> => new Promise((resolve) => terminal.write("\x07", resolve));

{
  using _listeners = watch(terminal, true);
  terminal.input("a"); // => typed a
  await ring(); // => bell
}

terminal.input("b");
await ring();
console.log("nobody listens now"); // => nobody listens now
