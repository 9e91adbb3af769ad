import { within } from "../../shared/scope.js";
import { traced, type Tracer } from "./tracing.js";

export async function refund(tracer: Tracer, gateway: { refund(id: string): Promise<void> }, chargeId: string) {
  await within(traced(tracer, "gateway.refund"), () => gateway.refund(chargeId));
  return { chargeId, status: "refunded" };
}
