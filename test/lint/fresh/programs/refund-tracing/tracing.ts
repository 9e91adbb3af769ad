import { resource } from "../../shared/scope.js";

export interface Tracer {
  startSpan(name: string): { setStatus(status: "ok" | "error"): void; end(): void };
}

export const traced = resource(async function* (tracer: Tracer, name: string) {
  const span = tracer.startSpan(name);
  try {
    yield span;
    span.setStatus("ok");
  } catch {
    span.setStatus("error");
  } finally {
    span.end();
  }
});
