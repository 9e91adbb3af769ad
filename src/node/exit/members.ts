import type { Member, Program } from "./member.js";

/** The members of a shutdown. A process may have thousands, so adding and removing one looks at no other. */
export class Members {
  /** Oldest first. A stack stays after it has closed, since it is still usable if the process goes on. */
  readonly all: Set<Member> = new Set();
  readonly programs: Set<Program> = new Set();
  /** For each signal, how many members listen for it. */
  readonly #listening: Map<string, number> = new Map();

  constructor(readonly defaultSignals: readonly string[]) {}

  get signals(): string[] {
    return [...this.#listening].flatMap(([signal, count]) => (count > 0 ? [signal] : []));
  }

  add(member: Member): void {
    this.all.add(member);
    if (member.program) this.programs.add(member.program);
    this.#count(member, 1);
  }

  delete(member: Member): void {
    if (!this.all.delete(member)) return;
    if (member.program) this.programs.delete(member.program);
    this.#count(member, -1);
  }

  some(test: (member: Member) => unknown): boolean {
    return [...this.all].some(test);
  }

  listensFor({ signals = this.defaultSignals }: Member, signal: string): boolean {
    return signals.includes(signal);
  }

  /** Programs first, since their work may use the stacks. Then newest first. */
  inOrder(): Member[] {
    return [...this.all].reverse().sort((a, b) => +!a.program - +!b.program);
  }

  #count({ signals = this.defaultSignals }: Member, change: number): void {
    for (const signal of signals) this.#listening.set(signal, (this.#listening.get(signal) ?? 0) + change);
  }
}
