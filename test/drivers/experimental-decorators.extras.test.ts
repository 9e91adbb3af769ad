// `contextDecorator` as NestJS, Angular and TypeORM projects compile it.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { complaints } from "../typescript.js";

const PRELUDE = `
  import "reflect-metadata";
  import { contextDecorator } from "resource-stack";
  const log: unknown[] = [];
  const logged = contextDecorator(function (this: { name: string }) {
    return { enter: () => void log.push("enter " + this.name), exit: ({ status }: { status: string }) => void log.push(status) };
  });
  const connected = contextDecorator(async () => ({ [Symbol.dispose]: () => void log.push("disconnected") }));`;

/** Compiles a program with tsc, which must accept it, and gives what it has logged. */
function logOf(name, source) {
  const folder = "test/.programs/decorators";
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/${name}.ts`, `${PRELUDE}\n${source}\nconsole.log(JSON.stringify(log));`);
  const flags =
    "--experimentalDecorators --emitDecoratorMetadata --module nodenext --types node --skipLibCheck";
  expect(complaints([...flags.split(" "), "--lib", "es2022", `${folder}/${name}.ts`])).toBe("");
  return JSON.parse(execFileSync(process.execPath, [`${folder}/${name}.js`], { encoding: "utf8" }));
}

test("it wraps methods of every kind, and keeps their types", () => {
  const source = `
    const key = Symbol();
    class Service {
      name = "service";
      @logged add(a: number, b: number) { return a + b; }
      @logged static make() { return "made"; }
      @logged same<T>(value: T) { return value; }
      @logged *[key]() { yield "row"; }
      @connected @logged async fail() { throw new Error("failed"); }
    }
    const service = new Service();
    const sum: number = service.add(1, 2);
    log.push(sum, Service.make(), service.same("same"), ...service[key]());
    await service.fail().catch((error) => log.push(error.message));
    log.push(service.add.name, service.add.length, Object.keys(Service.prototype));`;
  expect(logOf("methods", source)).toEqual([
    ...["enter service", "success", "enter Service", "success"],
    ...["enter service", "success", "enter service", "success"],
    ...[3, "made", "same", "row"],
    ...["enter service", "failure", "disconnected", "failed"],
    ...["add", 2, []],
  ]);
});

test("it keeps the metadata of other decorators, in either order", () => {
  const source = `
    // NestJS keeps metadata under the function, and TypeORM and Angular under the class and the key.
    const route = (path: string): MethodDecorator => (_, __, { value }) => Reflect.defineMetadata("path", path, value!);
    const marked: MethodDecorator = (_, __, { value }) => void Object.assign(value!, { marked: true });
    const all = (...decorators: MethodDecorator[]): MethodDecorator => (...args) => decorators.forEach((each) => each(...args));
    class Controller {
      name = "controller";
      @logged @route("/a") @marked @Reflect.metadata("role", "admin") a(_id: string) {}
      @route("/b") @marked @Reflect.metadata("role", "admin") @logged b(_id: string) {}
      @all(route("/c"), marked, Reflect.metadata("role", "admin"), logged) c(_id: string) {}
    }
    const controller = new Controller();
    for (const key of ["a", "b", "c"] as const) {
      controller[key]("id");
      log.push(Reflect.getMetadata("path", controller[key]), "marked" in controller[key]);
      log.push(Reflect.getMetadata("role", controller, key), Reflect.getMetadata("design:paramtypes", controller, key)[0].name);
    }`;
  expect(logOf("metadata", source)).toEqual(
    ["/a", "/b", "/c"].flatMap((path) => ["enter controller", "success", path, true, "admin", "String"]),
  );
});

test("it refuses what is no method, when compiled and when run", () => {
  const attempts = [
    ["class A { @logged field = () => {}; }", "a field or an accessor"],
    ["class A { @logged get value() { return 1; } }", "a field or an accessor"],
    ["class A { method(@logged _id: string) {} }", "a parameter"],
    ["@logged class A {}", "a class"],
  ];
  const source = attempts.map(
    ([code]) =>
      `try {\n// @ts-expect-error\n${code}\n} catch (error) { log.push((error as Error).message); }`,
  );
  source.push(
    "// @ts-expect-error: an async context needs an async method\nclass B { @connected method() {} }",
  );
  expect(logOf("refused", source.join("\n"))).toEqual(
    attempts.map(([, got]) => `contextDecorator() got ${got}: apply it to a function or a method`),
  );
});
