import { Catch, HttpException, type ArgumentsHost } from "@nestjs/common";
import { BaseExceptionFilter } from "@nestjs/core";
import { errorsOf } from "resource-stack";

/** Several errors arrive as one, which is no `HttpException`, so Nest alone would answer with a 500. */
@Catch()
export class JoinedErrorsFilter extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost): void {
    const errors = errorsOf(error);
    // Any other error, such as a failed rollback, is the server's. Nest then logs them all, and answers with a 500.
    super.catch(errors.every((each) => each instanceof HttpException) ? errors[0] : error, host);
  }
}
