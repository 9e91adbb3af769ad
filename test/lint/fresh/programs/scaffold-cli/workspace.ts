import { ResourceStack } from "resource-stack";
import { chdir, env, tempDir } from "resource-stack/node";

export function workspace() {
  using setup = new ResourceStack();
  const { path: root } = setup.use(tempDir("ws-"));
  setup.use(chdir(root));
  setup.use(env({ XDG_CONFIG_HOME: root }));
  const kept = setup.move();
  return { root, [Symbol.dispose]: () => kept.dispose() };
}
