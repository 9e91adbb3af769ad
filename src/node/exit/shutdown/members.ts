import type { Scope } from "../../../engine/stack/state.js";

/** Something that a shutdown closes: the program of `runMain`, or a stack given to `closeOnExit`. */
export interface Member {
  readonly name: string;
  readonly timeout: number;
  readonly signals: readonly string[] | undefined;
  /** None for a stack from another version of this package, which can only be told to close. */
  readonly scope: Scope | undefined;
  /** Only for a program, which owns the process, and so ends it whoever else listens. */
  readonly program?: Program;
  close(): unknown;
  /** Whether it can never hold anything again. */
  isSpent(): boolean;
}

export interface Program {
  abort(reason: Error): void;
  /** Whether `error` only says that the program was aborted, or has ended. */
  isEcho(error: unknown): boolean;
  /** Whether something in it waits for an abort, which a signal may yet bring. */
  awaitsSignal(): boolean;
}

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
