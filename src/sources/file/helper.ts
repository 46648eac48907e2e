// The helper processes, as this process sees them. Each serves one call at a time, and ends when it has been idle a while.
import { type ChildProcess, fork } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { SqliteUniverseError } from "../../core/errors.ts";
import { pack, type Reply, type Request, unpack } from "./messages.ts";
import type { FileAccess } from "./native.ts";
import { type Loan, ProcessPool } from "./processPool.ts";
import type { Link } from "./session.ts";

const MOST_ERROR_CHARS = 300;

const running = new Set<Helper>();
process.on("exit", () => running.forEach((helper) => helper.killIfBusy()));

const helpers = new ProcessPool({
  async start() {
    const helper = new Helper();
    await helper.ready;
    return helper;
  },
  most: 16,
  patienceMs: 100,
  idleMs: 30_000,
});

/** The files of one call have one signal, and share a helper. Rejects with what it printed if it cannot start. */
export function borrowHelper(signal: AbortSignal | undefined): Promise<Loan<Helper>> {
  return helpers.borrow(signal, signal);
}

export async function openInHelper({ process: helper, release }: Loan<Helper>, access: FileAccess): Promise<Link> {
  const send = helper.newSession();
  try {
    await send("connect", [access]);
  } catch (error) {
    release();
    throw error;
  }
  return {
    call: (method, args) => method === "close" ? send(method, args).finally(release) : send(method, args),
    kill: () => helper.end("a statement could not be stopped in another way"),
  };
}

class Helper {
  readonly ready: Promise<unknown>;
  readonly #child: ChildProcess;
  readonly #pending = new Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>();
  #lastId = 0;
  #ended?: SqliteUniverseError;

  constructor() {
    const main = new URL("./helperMain.ts", import.meta.url);
    const child = this.#child = fork(main.protocol === "file:" ? fileURLToPath(main) : main.href, {
      execArgv: ["--expose-gc"],
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    let printed = "";
    child.stderr!.on("data", (text) => printed = (printed + text).slice(0, MOST_ERROR_CHARS));
    (child.stderr as unknown as { unref?(): void }).unref?.();
    child.on("message", (message) => this.#receive(unpack(message) as Reply));
    child.on("error", (error) => this.end(error.message));
    child.on("exit", (code, signal) => this.end(printed.trim() || (signal ?? `exit code ${code}`)));
    running.add(this);
    this.ready = this.#expect(0);
  }

  get hasEnded(): boolean {
    return this.#ended !== undefined;
  }

  newSession(): (method: Request["method"], args: unknown[]) => Promise<unknown> {
    const session = ++this.#lastId;
    return (method, args) => {
      if (this.#ended) return Promise.reject(this.#ended);
      const id = ++this.#lastId;
      this.#child.send(pack({ id, session, method, args }) as object, (error) => error && this.end(error.message));
      return this.#expect(id);
    };
  }

  /** It keeps the program alive only while a reply is awaited. */
  #expect(id: number): Promise<unknown> {
    if (this.#pending.size === 0) { for (const handle of [this.#child, this.#child.channel]) handle?.ref(); }
    return new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
  }

  #receive({ id, result, error }: Reply): void {
    const waiter = this.#pending.get(id);
    this.#pending.delete(id);
    if (this.#pending.size === 0) { for (const handle of [this.#child, this.#child.channel]) handle?.unref(); }
    if (error) waiter?.reject(new SqliteUniverseError(error.code, error.message));
    else waiter?.resolve(result);
  }

  /** In the middle of a statement it would not notice that this process has gone. */
  killIfBusy(): void {
    if (this.#pending.size > 0) this.#child.kill("SIGKILL");
  }

  end(reason: string): void {
    if (this.#ended) return;
    this.#ended = new SqliteUniverseError("UNAVAILABLE", `the helper process ended (${reason}).`);
    running.delete(this);
    this.#child.kill("SIGKILL");
    for (const { reject } of this.#pending.values()) reject(this.#ended);
    this.#pending.clear();
  }
}
