export function supervise(label: string, work: Promise<unknown>): void {
  work.catch((error: unknown) => console.error(`job ${label} failed`, error));
}
