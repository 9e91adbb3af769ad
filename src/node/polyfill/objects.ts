import { onFileHandlePrototype, onReadlinePrototype, prototypeOf } from "../internals/hidden-classes.js";
import { canWatch, isLoaded, whenLoaded } from "../internals/module-loading.js";
import { fill } from "./fill.js";

/** Closing again throws, and disposing again must not. No public property tells that the object is closed. */
function rethrowUnless(code: string, error: unknown): void {
  if ((error as { code?: unknown })?.code !== code) throw error;
}

/** For the objects of `node:sqlite`. */
function closeUnlessClosed(this: { close(): void }): void {
  try {
    this.close();
  } catch (error) {
    rethrowUnless("ERR_INVALID_STATE", error);
  }
}

/** The objects whose dispose method only calls a method that they have long had. */
export function fillObjects(): void {
  whenLoaded("timers", ({ setTimeout, clearTimeout, setImmediate, clearImmediate }) => {
    const timeout = setTimeout(() => {});
    const immediate = setImmediate(() => {});
    clearTimeout(timeout);
    clearImmediate(immediate);
    fill(prototypeOf(timeout, "Timeout"), "dispose", function () {
      clearTimeout(this);
    });
    fill(prototypeOf(immediate, "Immediate"), "dispose", function () {
      clearImmediate(this);
    });
  });

  whenLoaded("fs", ({ Dir }) => {
    fill(Dir.prototype, "dispose", function () {
      try {
        this.closeSync();
      } catch (error) {
        rethrowUnless("ERR_DIR_CLOSED", error);
      }
    });
    fill(Dir.prototype, "asyncDispose", async function () {
      try {
        await this.close();
      } catch (error) {
        rethrowUnless("ERR_DIR_CLOSED", error);
      }
    });
  });

  whenLoaded("child_process", ({ ChildProcess }) => {
    fill(ChildProcess.prototype, "dispose", function () {
      if (!this.killed) this.kill();
    });
  });

  whenLoaded("worker_threads", ({ Worker }) => {
    fill(Worker.prototype, "asyncDispose", async function () {
      await this.terminate();
    });
  });

  whenLoaded("dgram", ({ Socket }) => {
    fill(Socket.prototype, "asyncDispose", async function () {
      try {
        await new Promise<void>((resolve) => this.close(resolve));
      } catch (error) {
        rethrowUnless("ERR_SOCKET_DGRAM_NOT_RUNNING", error);
      }
    });
  });

  onReadlinePrototype((prototype) =>
    fill(prototype, "dispose", function () {
      this.close();
    }),
  );

  whenLoaded("perf_hooks", ({ monitorEventLoopDelay }) => {
    const histogram = monitorEventLoopDelay();
    // Unreferences its handle. Otherwise, once it is collected, whoever lists the handles aborts the process.
    histogram.enable();
    histogram.disable();
    fill(prototypeOf(histogram, "ELDHistogram"), "dispose", function () {
      this.disable();
    });
  });

  // Never loaded on a guess, since that prints a warning.
  if (!canWatch() && !isLoaded("sqlite")) return;
  whenLoaded("sqlite", ({ DatabaseSync }) => {
    fill(DatabaseSync.prototype, "dispose", closeUnlessClosed);
    const database = new DatabaseSync(":memory:");
    // Sessions came with Node 22.12.
    const session = database.createSession?.();
    database.close();
    if (session) fill(prototypeOf(session, "Session"), "dispose", closeUnlessClosed);
  });
}

export function fillProfiler(): void {
  whenLoaded("v8", ({ GCProfiler }) => {
    fill(GCProfiler.prototype, "dispose", function () {
      this.stop();
    });
  });
}

export function fillModuleHooks(): void {
  whenLoaded("module", ({ registerHooks }) => {
    const hooks = registerHooks({});
    hooks.deregister();
    fill(prototypeOf(hooks, "ModuleHooks"), "dispose", function () {
      this.deregister();
    });
  });
}

export function fillFileHandle(): void {
  onFileHandlePrototype((prototype) =>
    fill(prototype, "asyncDispose", async function () {
      await this.close();
    }),
  );
}
