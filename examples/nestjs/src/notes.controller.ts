import {
  Body,
  ConflictException,
  Controller,
  Delete,
  NotFoundException,
  Param,
  Post,
  UseInterceptors,
} from "@nestjs/common";
import type { Note } from "./database.js";
import { CurrentBlock, TransactionInterceptor, type Block } from "./transaction.interceptor.js";

@Controller("notes")
@UseInterceptors(TransactionInterceptor)
export class NotesController {
  @Post()
  add(@CurrentBlock() { db }: Block, @Body() { id, text }: Note): Promise<Note> {
    return db
      .insertInto("notes")
      .values({ id, text })
      .onConflict((conflict) => conflict.column("id").doNothing())
      .returningAll()
      .executeTakeFirstOrThrow(() => new ConflictException(`there is a note ${id} already`));
  }

  /** Removes all the notes of a list such as `a,b,c`, or none of them. */
  @Delete(":ids")
  remove(@CurrentBlock() { stack, db }: Block, @Param("ids") ids: string): Promise<Note[]> {
    return stack.runEach(ids.split(","), (id) =>
      db
        .deleteFrom("notes")
        .where("id", "=", id)
        .returningAll()
        .executeTakeFirstOrThrow(() => new NotFoundException(`there is no note ${id}`)),
    );
  }
}
