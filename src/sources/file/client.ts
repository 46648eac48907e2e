// The calls of one session: in order, waiting for other programs' locks, and ended by a signal or a deadline.
import { abortError, onAbort } from "../../core/abort.ts";
import { messageOf, SqliteUniverseError, translate } from "../../core/errors.ts";
import type { CallOptions } from "../../exact/traits.ts";
import { releaseReaders } from "./openReaders.ts";
import type { Link, Session } from "./session.ts";

type Method = keyof Session;
type Result<M extends Method> = Awaited<ReturnType<Session[M]>>;

const LOCK_WAIT_MS = 5000;
const LONGEST_PAUSE_MS = 20;
const INTERRUPT_EVERY_MS = 20;
const KILL_AFTER_MS = 2000;

/** How many statements of this process are running on each file. They end by themselves, so are worth waiting for. */
const runningByPath = new Map<string, number>();

export interface ClientOptions extends CallOptions {
  isWrite: boolean;
}

export class Client {
  #closing?: Promise<void>;
  #queue: Promise<unknown> = Promise.resolve();
  #stoppedBy?: SqliteUniverseError;
  #interrupter?: ReturnType<typeof setInterval>;
  readonly #timer?: ReturnType<typeof setTimeout>;
  readonly #stopListening: () => void;

  constructor(private readonly link: Link, readonly path: string, private readonly options: ClientOptions) {
    this.#stopListening = onAbort(options.signal, () => this.#stop(abortError(options.signal!)));
    // A longer delay would overflow and fire at once.
    if (this.timeLeftMs < 2 ** 31) this.#timer = setTimeout(() => this.#stop(outOfTime()), this.timeLeftMs);
  }

  get timeLeftMs(): number {
    return Math.max((this.options.deadline ?? Infinity) - performance.now(), 0);
  }

  call<M extends Method>(method: M, ...args: Parameters<Session[M]>): Promise<Result<M>> {
    return this.#inOrder(async () => {
      runningByPath.set(this.path, (runningByPath.get(this.path) ?? 0) + 1);
      try {
        return await this.#send(method, args);
      } finally {
        const running = runningByPath.get(this.path)! - 1;
        if (running === 0) runningByPath.delete(this.path);
        else runningByPath.set(this.path, running);
      }
    }) as Promise<Result<M>>;
  }

  /** Repeats `work` while the file is locked. It waits here, since waiting in SQLite would hold one of few threads. */
  async whenUnlocked<T>(work: () => Promise<T>): Promise<T> {
    for (let since = performance.now(), pauseMs = 1;; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
      try {
        return await work();
      } catch (error) {
        if (runningByPath.has(this.path)) since = performance.now();
        if (!isLocked(error) || performance.now() - since > LOCK_WAIT_MS) throw error;
      }
      if (this.options.isWrite) releaseReaders(this.path);
      await new Promise((resolve) => setTimeout(resolve, pauseMs * Math.random()));
    }
  }

  /** Takes a lock. It does not count as a running statement, or two that wait would wait for each other for ever. */
  lock(sql: string): Promise<unknown> {
    return this.whenUnlocked(() => this.#inOrder(() => this.#send("exec", [sql])));
  }

  commit(): Promise<unknown> {
    return this.whenUnlocked(() => this.#inOrder(() => this.#send("commit", [])));
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    await this.#queue;
    clearTimeout(this.#timer);
    clearInterval(this.#interrupter);
    this.#stopListening();
    this.#stoppedBy ??= new SqliteUniverseError("ABORTED", "the transaction has ended.");
    await this.link.call("close", [this.options.isWrite]).catch(() => {});
  }

  #inOrder<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }

  async #send(method: Method, args: unknown[]): Promise<unknown> {
    if (this.timeLeftMs === 0) this.#stoppedBy ??= outOfTime();
    if (this.#stoppedBy) throw this.#stoppedBy;
    try {
      return await this.link.call(method, args);
    } catch (error) {
      throw method === "commit" ? translate(error) : this.#stoppedBy ?? translate(error);
    }
  }

  /** An interrupt is lost if it comes just before its statement starts, so it is repeated. */
  #stop(reason: SqliteUniverseError): void {
    if (this.#stoppedBy) return;
    this.#stoppedBy = reason;
    let ticks = 0;
    this.#interrupter = setInterval(() => {
      if (++ticks * INTERRUPT_EVERY_MS > KILL_AFTER_MS) this.link.kill?.();
      this.link.call("interrupt", []).catch(() => {});
    }, INTERRUPT_EVERY_MS);
    this.#queue.then(() => clearInterval(this.#interrupter));
  }
}

function isLocked(error: unknown): boolean {
  return /database is locked/.test(messageOf(error));
}

function outOfTime(): SqliteUniverseError {
  return new SqliteUniverseError("TIMEOUT", "it ran out of time. Raise limits.timeMs.");
}
