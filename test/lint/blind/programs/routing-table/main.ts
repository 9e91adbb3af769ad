import { withAsyncContext } from "resource-stack";
import { atomicFile } from "resource-stack/node";

export class RoutingTable {
  private routes = new Map<string, string>();

  constructor(private readonly path: string) {}

  save(prefix: string, upstream: string): Promise<void> {
    this.routes.set(prefix, upstream);
    const replacement = atomicFile(this.path, { mode: 0o600 });
    return withAsyncContext(replacement, (file) => file.writeFile(JSON.stringify([...this.routes])));
  }
}
