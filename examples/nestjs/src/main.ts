// Notes on NestJS. docs/frameworks.md explains this example, and says how to run it.
import { Module } from "@nestjs/common";
import { APP_FILTER, NestFactory } from "@nestjs/core";
import { Database } from "./database.js";
import { JoinedErrorsFilter } from "./joined-errors.filter.js";
import { NotesController } from "./notes.controller.js";

@Module({
  controllers: [NotesController],
  providers: [Database, { provide: APP_FILTER, useClass: JoinedErrorsFilter }],
})
class AppModule {}

// Without this option, a client that keeps its connection busy keeps the server from ever closing.
const app = await NestFactory.create(AppModule, { return503OnClosing: true });
app.enableShutdownHooks();
await app.listen(process.env.PORT ?? 3000, "127.0.0.1");
console.log(`listening on ${await app.getUrl()}`);
