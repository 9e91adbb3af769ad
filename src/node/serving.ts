import type { Server as NetServer } from "net";
import { misuse } from "../../polyfill/misuse.js";
import { replaceValue } from "../managers/replace-property.js";
import { noop } from "../protocol/noop.js";
import { checkMilliseconds, checkOptions } from "../protocol/options.js";
import type { AsyncContextManager } from "../protocol/types.js";
import { adapter, checkEmitter, type Emitter, GRACE } from "./adapter.js";
import { Connections } from "./connections.js";
import { until } from "./until.js";

interface Listenable extends Emitter {
  readonly listening: boolean;
  close(): unknown;
}

interface ServingOptions {
  /** How long requests in flight get to finish, in milliseconds. 3 s by default. */
  grace?: number;
  port?: number | undefined;
  host?: string | undefined;
  path?: string | undefined;
  fd?: number | undefined;
  backlog?: number | undefined;
  exclusive?: boolean | undefined;
  ipv6Only?: boolean | undefined;
  reusePort?: boolean | undefined;
  readableAll?: boolean | undefined;
  writableAll?: boolean | undefined;
}

type Server = NetServer & { closeIdleConnections?(): void; closeAllConnections?(): void };

const OPTIONS = "grace port host path fd backlog exclusive ipv6Only reusePort readableAll writableAll";

/** Time for destroyed sockets to close. */
const CLOSING_MS = 1000;

/**
 * Gives a net, http, https or http2 server once it listens. The other options are those of `server.listen()`.
 * Exit stops accepting, ends idle connections, lets requests in flight finish, and destroys what is left after
 * `grace` ms (3 s by default). The server's errors fail the block. Single-use.
 *
 * @example
 * const server = await stack.enterContext(serving(new Server(), { port: 8080, host: "127.0.0.1" }));
 */
export function serving<T extends Listenable>(
  target: T,
  options?: ServingOptions,
): AsyncContextManager<T, void> {
  const server = target as Emitter as Server;
  const fits = typeof server?.listen === "function" && typeof server.close === "function";
  checkEmitter("serving", server, fits, "pass a net, http, https or http2 server, such as createServer(app)");
  checkOptions("serving", options, ...OPTIONS.split(" "));
  checkMilliseconds("serving", "grace", options?.grace);
  const { grace = GRACE, ...address } = options ?? {};
  const errors: unknown[] = [];
  const connections = new Connections(server);
  /** With no address, the caller has called `listen()`, which may be looking up a host. */
  let awaitsListen = Object.keys(address).length === 0 && !server.listening;
  let open = server.listening;

  // Not listeners: one for "request", "upgrade" or "checkContinue" changes what the server does.
  const emit = server.emit;
  const watching = replaceValue(
    server,
    "emit",
    function (this: Server, type: string, ...args: unknown[]): boolean {
      if (type === "listening" || type === "close") [open, awaitsListen] = [type === "listening", false];
      return connections.admit(type, args) ? Reflect.apply(emit, this, [type, ...args]) : true;
    },
  );

  async function listened(ms?: number): Promise<boolean> {
    const settled = await until(server, ["listening", "error"], () => open || errors.length > 0, ms);
    awaitsListen = false;
    return settled;
  }

  async function start(): Promise<void> {
    if (server.listening) return;
    if (Object.keys(address).length > 0) {
      open = false;
      server.listen(
        address.path === undefined && address.fd === undefined ? { port: 0, ...address } : address,
      );
      await listened();
    } else if (!awaitsListen || !(await listened(GRACE))) {
      throw misuse("serving", "a server that does not listen", "pass { port } or { path }");
    }
  }

  function stopAccepting(): void {
    if (!server.listening) return;
    open = true;
    // Node's own `close()` takes a connection for idle while the end of its response is still being written.
    const sparing = replaceValue(server, "closeIdleConnections", noop);
    server.close();
    sparing.end();
  }

  async function stop(): Promise<void> {
    const isClosed = (): boolean => !open && connections.isEmpty;
    try {
      if (awaitsListen) await listened(GRACE);
      stopAccepting();
      connections.drain();
      if (await until(server, ["close"], isClosed, grace)) return;
      connections.destroy();
      server.closeAllConnections?.();
      if (!(await until(server, ["close"], isClosed, CLOSING_MS)))
        throw new Error("serving() could not close every connection: call it before the server listens");
    } finally {
      watching.end();
    }
  }

  return adapter("serving", target, { errors, start, stop });
}
