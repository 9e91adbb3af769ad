import { syncResource, SyncScope } from "../../shared/scope.js";

const step = syncResource(function* (title: string) {
  console.log(`> ${title}`);
  yield;
  console.log(`> ${title}: succeeded`);
});

export function build(steps: Record<string, () => void>): void {
  for (const [title, action] of Object.entries(steps)) {
    SyncScope.run((section) => {
      section.enterContext(step(title));
      action();
    });
  }
}
