import { AsyncResourceStack } from "resource-stack";

export function screenshot(grid: string, page: string): Promise<ArrayBuffer> {
  return AsyncResourceStack.run(async (job) => {
    const created = await fetch(`${grid}/sessions`, { method: "POST", signal: job.signal });
    const { id } = (await created.json()) as { id: string };
    job.defer(() =>
      AsyncResourceStack.run(async ({ signal }) => {
        await fetch(`${grid}/sessions/${id}`, { method: "DELETE", signal });
      }, { timeout: 2000 }),
    );
    const shot = await fetch(`${grid}/sessions/${id}/shot`, { method: "POST", body: page, signal: job.signal });
    return shot.arrayBuffer();
  }, { timeout: 20_000 });
}
