// vitest's global set-up: a PostgreSQL server of the tests' own, on a loopback port.
import { execFileSync, spawn } from "node:child_process";
import { chownSync, existsSync, readdirSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { AsyncResourceStack, withAsyncContext } from "resource-stack";
import { running, serving, tempDir } from "resource-stack/node";
import { eventually } from "./eventually.js";

const DEBIAN = "/usr/lib/postgresql";

function program(name) {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  const folders = [...versions.map((it) => join(DEBIAN, it, "bin")), ...process.env.PATH.split(":")];
  const folder = folders.find((it) => existsSync(join(it, "initdb")));
  if (!folder) throw new Error("test:service needs PostgreSQL: install it, or put initdb on the path");
  return join(folder, name);
}

export default async function setUp(project) {
  await using stack = new AsyncResourceStack();
  const { path } = stack.use(tempDir());
  const options = { cwd: path };
  // PostgreSQL refuses to run as root.
  if (process.getuid() === 0) {
    const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "postgres"])));
    chownSync(path, uid, gid);
    Object.assign(options, { uid, gid });
  }
  const initdb = ["-D", path, "-U", "postgres", "--auth=trust", "--no-sync", "--no-locale"];
  execFileSync(program("initdb"), initdb, options);

  const free = serving(createServer(), { port: 0, host: "127.0.0.1" });
  const port = await withAsyncContext(free, (server) => server.address().port);
  const args = ["-D", path, "-h", "127.0.0.1", "-p", String(port), "-k", "", "-c", "fsync=off"];
  const server = await stack.enterContext(running(spawn(program("postgres"), args, options)));
  // After SIGTERM alone it would wait for its clients.
  stack.defer(() => server.kill("SIGINT"));
  let output = "";
  server.stderr.on("data", (text) => (output = (output + text).slice(-10_000)));
  await eventually("PostgreSQL's start", () => {
    if (server.exitCode !== null) throw new Error(output);
    return output.includes("ready to accept connections");
  });

  project.provide("databaseUrl", `postgres://postgres@127.0.0.1:${port}/postgres`);
  const owned = stack.move();
  return () => owned.disposeAsync();
}
