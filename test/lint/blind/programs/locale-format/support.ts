import { env, patch, ResourceStack } from "../../shared/resources.js";

export function useLocale(locale: string): ResourceStack {
  using changes = new ResourceStack();
  changes.use(env({ APP_LOCALE: locale }));
  changes.use(patch(Date, "now", () => 0));
  return changes.popAll();
}
