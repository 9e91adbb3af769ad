import { Teardown } from "../../shared/runtime/index.js";

interface SearchIndex {
  load(locale: string, signal: AbortSignal): Promise<void>;
}

export async function warmUp(index: SearchIndex, locales: string[]): Promise<void> {
  await Teardown.run(async (group) => {
    locales.forEach((locale) => {
      group.spawn((task) => index.load(locale, task.signal), { name: locale });
    });
  }, { timeout: 60_000 });
}
