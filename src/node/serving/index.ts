import type { Server as NetServer } from "net";
import { misuse } from "../../../polyfill/common/misuse.js";
import { beneath } from "../../managers/patch/override.js";
import { replaceValue } from "../../managers/patch/replace-property.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import type { AsyncContextManager } from "../../protocol/types.js";
import type { Emitter } from "../adapter/emitter.js";
import { adapter, checkEmitter, GRACE } from "../adapter/index.js";
import { until } from "../adapter/until.js";
import { closeSparing, waitsForChildren } from "../internals/server-close.js";
import { Connections } from "./connections.js";

export interface Listenable extends Emitter {
  readonly listening: boolean;
  close(): unknown;
}

export interface ServingOptions {
  /** How many milliseconds requests in flight get to finish. The default is 3000, and `Infinity` means no limit. */
  grace?: number;
  /**
   * How many milliseconds an idle connection is kept open for one more request, before `grace` starts. The default is
   * 0.
   */
  linger?: number | undefined;
  /**
   * The TCP port, where 0 picks a free one. If you pass an option such as `host`, but no `port`, `path` or `fd`, the
   * port is 0.
   */
  port?: number | undefined;
  /** The address to listen on. The default is every address of the machine. */
  host?: string | undefined;
  /** A Unix socket or a Windows named pipe to listen on, in place of a port. There is none by default. */
  path?: string | undefined;
  /** An open file descriptor to listen on, in place of a port. There is none by default. */
  fd?: number | undefined;
  /** How many connections may wait to be accepted. Node's default is 511. */
  backlog?: number | undefined;
  /** Keeps a cluster worker from sharing its listening socket with the others. The default is `false`. */
  exclusive?: boolean | undefined;
  /** Keeps the host `::` from accepting IPv4 connections too. The default is `false`. */
  ipv6Only?: boolean | undefined;
  /** Lets several sockets listen on one port, where Node and the system support that. The default is `false`. */
  reusePort?: boolean | undefined;
  /** Lets all users read from the socket at `path`. The default is `false`. */
  readableAll?: boolean | undefined;
  /** Lets all users write to the socket at `path`. The default is `false`. */
  writableAll?: boolean | undefined;
}

type Server = NetServer & { closeAllConnections?(): void };

const OPTIONS = "grace linger port host path fd backlog exclusive ipv6Only reusePort readableAll writableAll";

/** Time for destroyed sockets to close. */
const CLOSING_MS = 1000;

/**
 * Makes an async manager that starts a net, http, https or http2 server, and later shuts it down gracefully. Entering
 * it returns the server once that is listening. It can be entered only once.
 *
 * Pass `port` or `path` to say where to listen. With no options, `serving` does not call `server.listen()`, and expects
 * that you have called it.
 *
 * The cleanup stops the server from accepting connections, and ends the idle ones. Requests in flight get `grace`
 * milliseconds to finish, and whatever is still open then is destroyed. If the server has emitted an error, the cleanup
 * throws that error.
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
  checkOptions("serving", options, OPTIONS.split(" "));
  checkMilliseconds("serving", "grace", options?.grace);
  checkMilliseconds("serving", "linger", options?.linger);
  const { grace = GRACE, linger = 0, ...address } = options ?? {};
  const errors: unknown[] = [];
  const connections = new Connections(server, linger);
  /** With no address, the caller has called `listen()`, which may be looking up a host. */
  let awaitsListen = Object.keys(address).length === 0 && !server.listening;
  let open = server.listening;

  let stopped = false;

  // Not listeners: one for "request", "upgrade" or "checkContinue" changes what the server does.
  function emit(this: Server, type: string, ...args: unknown[]): boolean {
    if (type === "listening" || type === "close") [open, awaitsListen] = [type === "listening", false];
    if (!stopped && !connections.admit(type, args)) return true;
    return Reflect.apply(beneath(watching, server, "emit", this) as Server["emit"], this, [type, ...args]);
  }
  const watching = replaceValue(server, "emit", emit);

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
    // Newer versions also close the http2 sessions.
    closeSparing(server, linger > 0 ? connections.sessions : []);
  }

  async function stop(): Promise<void> {
    const isClosed = (): boolean => !open && connections.isEmpty;
    try {
      if (awaitsListen) await listened(GRACE);
      stopAccepting();
      connections.linger();
      if (connections.mayHaveEarlier) await connections.findEarlier();
      if (linger > 0) await until(server, ["close"], () => !connections.mayBringMore, linger);
      connections.drain();
      if (await until(server, ["close"], isClosed, grace)) return;
      connections.destroy();
      server.closeAllConnections?.();
      // Node holds back "close" for the sockets that child processes have, and those are theirs to end.
      const isDone = (): boolean => (waitsForChildren(server) ? connections.isEmpty : isClosed());
      if (!(await until(server, ["close"], isDone, CLOSING_MS)))
        throw new Error("serving() could not close every connection: call it before the server listens");
    } finally {
      stopped = true;
      // A tracer may have wrapped ours meanwhile, and must not be removed with it.
      if (server.emit === emit) watching.end();
    }
  }

  return adapter("serving", target, { errors, start, stop });
}
