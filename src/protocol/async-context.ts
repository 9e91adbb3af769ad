import { attempt, NativePromise } from "./native-promise.js";

/** Calls `job` in a later microtask. Jobs run in the order in which they were given, and must not throw. */
export type Schedule = (job: () => void) => void;

/** The same for an action that has a result, which the promise settles with. */
export type InContext = <T>(action: () => T) => Promise<Awaited<T>>;

/**
 * Gives a way to run code in the async context of this call, such as its `AsyncLocalStorage` stores. It needs no
 * `async_hooks`, since a promise's handler runs in the context that attached it, whoever resolves the promise.
 */
export function captureContext(): { schedule: Schedule; inContext: InContext } {
  let jobs: (() => void)[] = [];
  let wake: () => void;

  function runJobs(): void {
    const due = jobs;
    jobs = [];
    // First, so that a job which changes the context does not change it for later calls.
    void new NativePromise<void>((resolve) => (wake = resolve)).then(runJobs);
    for (const job of due) job();
  }

  const schedule: Schedule = (job) => {
    if (jobs.push(job) === 1) wake();
  };
  const inContext: InContext = (action) =>
    new NativePromise((resolve, reject) => schedule(() => attempt(action).then(resolve, reject)));

  runJobs();
  return { schedule, inContext };
}
