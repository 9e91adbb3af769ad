import { env, patch, ResourceStack } from "../../shared/resources.js";

export function useRegion(region: string): ResourceStack {
  using changes = new ResourceStack();
  changes.use(env({ REGION: region }));
  changes.use(patch(Date, "now", () => 0));
  return changes.popAll();
}
