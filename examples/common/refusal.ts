import { errorsOf } from "resource-stack";

/** The answer to a request that has failed. After a 503, a client may try again. */
export function refusal(failure: unknown): [status: number, body: { error: string }] {
  // If the rollback has failed too, the first error says why.
  const { message, code, statusCode } = errorsOf(failure)[0] as Error & {
    code?: unknown;
    statusCode?: number;
  };
  // PostgreSQL's classes 22 and 23 are bad data and a broken constraint.
  return [statusCode ?? (/^2[23]...$/.test(String(code)) ? 400 : 503), { error: message }];
}
