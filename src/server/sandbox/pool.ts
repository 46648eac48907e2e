// Threads for slow queries, so that they hold up nobody else. They start on demand and end when idle.
import { untilAborted, withTimeLimit } from "../../core/abort.ts";
import { hasCode, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { Thread } from "../../platform/threads.ts";
import type { Copy } from "../copy/copy.ts";
import type { Limits } from "../limits.ts";
import { tellOwner } from "../log.ts";
import { Refusal } from "../refusal.ts";
import { hasTimedOut, type Job, type Outcome, TIMED_OUT, within } from "./job.ts";
import type { Order } from "./thread.ts";

/** Waiting for a thread and running in it take at most this many deadlines together. */
const DEADLINES_IN_ALL = 1.5;
/** How far past its deadline a thread that has no watchdog is given up. It covers loading the copy. */
const ABANDON_MS = 1000;
/** Printing a large result takes several times its size, so only some of the threads do that at once. */
const SHARE_OF_LARGE = 1 / 3;

interface Member {
  thread: Thread<Order, Outcome>;
  copyId?: string;
}

export class Pool {
  /** False once it is known that the runtime starts no thread. */
  isAvailable = true;
  #hasStartedOne = false;
  #idle: Member[] = [];
  readonly #turns: Turns;
  readonly #largeTurns: Turns;

  /** `checkRoom` throws if a large answer could not be sent now. */
  constructor(private readonly limits: Limits, private readonly checkRoom: () => void) {
    this.#turns = new Turns(limits.threads);
    this.#largeTurns = new Turns(Math.ceil(limits.threads * SHARE_OF_LARGE));
  }

  get isFull(): boolean {
    return this.#turns.areTaken;
  }

  /** Undefined if the runtime starts no thread. */
  async run(copy: Copy, job: Job, isWatched: boolean, isLarge: boolean): Promise<Outcome | undefined> {
    const [startedAt, { timeMs: deadlineMs }] = [performance.now(), this.limits];
    const endsAt = startedAt + deadlineMs * DEADLINES_IN_ALL;
    const taken: Turns[] = [];
    try {
      for (const turns of isLarge ? [this.#largeTurns, this.#turns] : [this.#turns]) {
        await turns.take(startedAt + deadlineMs - performance.now());
        taken.push(turns);
      }
      if (isLarge) this.checkRoom();
      const timeMs = Math.min(job.budget.timeMs, endsAt - performance.now());
      const outcome = await this.#runInThread(copy, within(timeMs, job), isWatched);
      // A query that lost some of its time to waiting may yet succeed, so it is not told that it is too slow.
      if (timeMs < job.budget.timeMs && outcome && hasTimedOut(outcome)) throw busy();
      return outcome;
    } finally {
      taken.forEach((turns) => turns.pass());
    }
  }

  async #runInThread(copy: Copy, job: Job, isWatched: boolean): Promise<Outcome | undefined> {
    this.#idle = this.#idle.filter(({ thread }) => thread.isAlive);
    const member = this.#idle.pop() ?? await this.#start();
    if (!member) return undefined;
    const setup = member.copyId === copy.id ? undefined : { file: copy.file, memoryBytes: this.limits.memoryBytes };
    const answering = member.thread.ask({ job, setup });
    const outcome = await (isWatched ? answering : orAbandon(answering, member, job.budget.timeMs + ABANDON_MS));
    this.#idle.push({ thread: member.thread, copyId: copy.id });
    return outcome;
  }

  async #start(): Promise<Member | undefined> {
    try {
      const thread = await Thread.start<Order, Outcome>(new URL("./thread.ts", import.meta.url));
      this.#hasStartedOne = true;
      return { thread };
    } catch (error) {
      if (this.#hasStartedOne) throw error;
      if (this.isAvailable) tellOwner(`No thread can start, so a slow query holds up all others. ${messageOf(error)}`);
      this.isAvailable = false;
    }
  }
}

/** Lets a number of callers in at a time, in the order in which they came. */
class Turns {
  #busy = 0;
  readonly #waiting = new Set<() => void>();

  constructor(private readonly count: number) {}

  get areTaken(): boolean {
    return this.#busy >= this.count;
  }

  async take(patienceMs: number): Promise<void> {
    if (!this.areTaken) return void this.#busy++;
    await new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#waiting.delete(proceed);
        reject(busy());
      }, Math.min(Math.max(0, patienceMs), 2 ** 31 - 1));
      const proceed = (): void => {
        this.#waiting.delete(proceed);
        clearTimeout(timer);
        resolve();
      };
      this.#waiting.add(proceed);
    });
  }

  pass(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#busy--;
  }
}

function busy(): Refusal {
  return new Refusal(503, "UNAVAILABLE", "The endpoint is busy with other slow queries. Try again.", 1000);
}

async function orAbandon(answering: Promise<Outcome>, { thread }: Member, timeMs: number): Promise<Outcome> {
  const late = (): SqliteUniverseError => new SqliteUniverseError(TIMED_OUT.code, TIMED_OUT.message);
  try {
    return await withTimeLimit({ timeMs, late }, (signal) => untilAborted(answering, signal));
  } catch (error) {
    if (!hasCode(error, "TIMEOUT")) throw error;
    thread.stop();
    return { failure: TIMED_OUT, elapsedMs: timeMs };
  }
}
