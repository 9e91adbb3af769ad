import { attempt, NativePromise } from "./native-promise.js";

/** Calls `action` in a later microtask, and settles as it does. Actions run in the order in which they were given. */
export type InContext = <T>(action: () => T) => Promise<Awaited<T>>;

/**
 * Gives a way to run code in the async context of this call, such as its `AsyncLocalStorage` stores. It needs no
 * `async_hooks`, since a promise's handler runs in the context that attached it, whoever resolves the promise.
 */
export function captureContext(): InContext {
  let jobs: (() => void)[] = [];
  let wake: () => void;

  function runJobs(): void {
    const due = jobs;
    jobs = [];
    // First, so that a job which changes the context does not change it for later calls.
    void new NativePromise<void>((resolve) => (wake = resolve)).then(runJobs);
    for (const job of due) job();
  }

  runJobs();
  return (action) =>
    new NativePromise((resolve, reject) => {
      if (jobs.push(() => attempt(action).then(resolve, reject)) === 1) wake();
    });
}
