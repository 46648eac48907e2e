// Child processes, each lent to one caller at a time. SQLite's work blocks its process and is stopped by ending it, so
// only callers that are kept apart can neither hold up nor fail one another.
import { clearTimeout, setTimeout } from "node:timers";
import { abortError, onAbort } from "../../core/abort.ts";

type Timer = ReturnType<typeof setTimeout>;

export interface PooledProcess {
  readonly hasEnded: boolean;
  end(reason: string): void;
}

export interface PoolOptions<P> {
  start(): P | Promise<P>;
  /** Past this many processes, callers share. */
  most: number;
  /** Quick calls take turns in one process. Another starts only when none has come free for this long. */
  patienceMs: number;
  idleMs: number;
  /** Set if the last process is worth keeping however long it is idle. */
  keepsOne?: boolean;
}

export interface Loan<P> {
  process: P;
  release(): void;
}

interface Member<P> {
  process: P;
  borrowers: Set<Borrower<P>>;
  idleTimer?: Timer;
}

interface Borrower<P> {
  owner: unknown;
  since: number;
  resolve(loan: Loan<P>): void;
  reject(error: unknown): void;
}

export class ProcessPool<P extends PooledProcess> {
  /** The one that was used last comes first, since it has most in its caches. */
  #members: Member<P>[] = [];
  readonly #waiting = new Set<Borrower<P>>();
  #isStarting = false;
  #freedAt = -Infinity;
  #timer?: Timer;

  constructor(private readonly options: PoolOptions<P>) {}

  /** Loans that have one `owner`, such as the reads of one query, may be of one process. */
  async borrow(signal?: AbortSignal, owner: unknown = {}): Promise<Loan<P>> {
    let stopListening = (): void => {};
    try {
      return await new Promise((resolve, reject) => {
        const borrower = { owner, since: performance.now(), resolve, reject };
        this.#waiting.add(borrower);
        stopListening = onAbort(signal, () => {
          if (this.#waiting.delete(borrower)) reject(abortError(signal!));
          this.#serve();
        });
        this.#serve();
      });
    } finally {
      stopListening();
    }
  }

  endAll(reason: string): void {
    for (const { process } of this.#members) process.end(reason);
  }

  #serve(): void {
    clearTimeout(this.#timer);
    const members = this.#members = this.#members.filter(({ process }) => !process.hasEnded);
    for (const borrower of this.#waiting) {
      const member = members.find(({ borrowers }) => [...borrowers].some(({ owner }) => owner === borrower.owner)) ??
        members.find(({ borrowers }) => borrowers.size === 0);
      if (member) this.#lend(member, borrower);
    }
    const [first] = this.#waiting;
    if (!first || this.#isStarting) return;
    const waitMs = Math.max(this.#freedAt, first.since) + this.options.patienceMs - performance.now();
    if (members.length > 0 && waitMs > 0) this.#timer = setTimeout(() => this.#serve(), waitMs);
    else if (members.length < this.options.most) this.#grow();
    else this.#share();
  }

  async #grow(): Promise<void> {
    this.#isStarting = true;
    try {
      const member = { process: await this.options.start(), borrowers: new Set<Borrower<P>>() };
      this.#members.push(member);
      this.#endWhenIdle(member);
    } catch (error) {
      // The system may have no room for one more.
      if (this.#members.length > 0) this.#share();
      for (const { reject } of this.#waiting) reject(error);
      this.#waiting.clear();
    }
    this.#isStarting = false;
    this.#serve();
  }

  #share(): void {
    for (const borrower of this.#waiting) {
      this.#lend(this.#members.reduce((a, b) => b.borrowers.size < a.borrowers.size ? b : a), borrower);
    }
  }

  #lend(member: Member<P>, borrower: Borrower<P>): void {
    this.#waiting.delete(borrower);
    member.borrowers.add(borrower);
    clearTimeout(member.idleTimer);
    const release = (): void => {
      if (!member.borrowers.delete(borrower) || member.borrowers.size > 0) return;
      this.#freedAt = performance.now();
      this.#members = [member, ...this.#members.filter((it) => it !== member)];
      this.#endWhenIdle(member);
      this.#serve();
    };
    borrower.resolve({ process: member.process, release });
  }

  #endWhenIdle(member: Member<P>): void {
    member.idleTimer = setTimeout(() => {
      const isLast = this.#members.every((it) => it === member || it.process.hasEnded);
      if (!(isLast && this.options.keepsOne)) member.process.end("it was idle");
    }, this.options.idleMs).unref();
  }
}
