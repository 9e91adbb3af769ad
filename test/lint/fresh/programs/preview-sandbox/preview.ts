import { AsyncResourceStack } from "resource-stack";

export function renderPreview(api: string, markdown: string): Promise<string> {
  return AsyncResourceStack.run(async (job) => {
    const { signal } = job;
    const created = await fetch(`${api}/sandboxes`, { method: "POST", signal });
    const { id } = (await created.json()) as { id: string };
    job.defer(async () => {
      await fetch(`${api}/sandboxes/${id}`, { method: "DELETE", signal });
    });
    const rendered = await fetch(`${api}/sandboxes/${id}/render`, { method: "POST", body: markdown, signal });
    return await rendered.text();
  }, { timeout: 30_000 });
}
