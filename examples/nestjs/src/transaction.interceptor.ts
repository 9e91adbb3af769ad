import {
  createParamDecorator,
  Injectable,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from "@nestjs/common";
import type { AsyncResourceStack } from "resource-stack";
import { disconnectSignal } from "resource-stack/node";
import { lastValueFrom, of, type Observable } from "rxjs";
import { Database, type Db } from "./database.js";

/** A request's own stack, and the transaction on it. */
export type Block = { stack: AsyncResourceStack; db: Db };

/** Runs a handler in a transaction, which has committed by the time that the client gets its answer. */
@Injectable()
export class TransactionInterceptor implements NestInterceptor {
  constructor(private readonly database: Database) {}

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    const http = context.switchToHttp();
    const result = await this.database.stack.run(
      async (stack) => {
        http.getRequest().block = { stack, db: await this.database.begin(stack) } satisfies Block;
        // The handler starts only when its Observable is subscribed to, so the block must do that, and wait.
        return lastValueFrom(next.handle());
      },
      { signal: disconnectSignal(http.getResponse()), timeout: 20_000 },
    );
    return of(result);
  }
}

/** Gives a handler the block that the interceptor started. */
export const CurrentBlock: () => ParameterDecorator = createParamDecorator(
  (_, context) => context.switchToHttp().getRequest().block,
);
