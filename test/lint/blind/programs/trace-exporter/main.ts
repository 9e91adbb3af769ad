import { recordSpan } from "./tracing.js";

recordSpan("startup");
recordSpan("ready");
