import { Broker } from "../../shared/broker.js";
import { AsyncResourceStack, closeOnExit } from "../../shared/resources.js";

const atExit = new AsyncResourceStack();
closeOnExit(atExit, { timeout: 5000 });

const spans: string[] = [];
const sink = await Broker.connect("traces");
atExit.defer(() => sink.close());
atExit.defer(() => sink.publish("spans", spans.splice(0)));

export function recordSpan(name: string): void {
  spans.push(name);
}
