// The helper process, as this process sees it. There is one for all files, and it ends when it has been idle a while.
import { type ChildProcess, fork } from "node:child_process";
import process from "node:process";
import { clearTimeout, setTimeout } from "node:timers";
import { fileURLToPath } from "node:url";
import { SqliteUniverseError } from "../../core/errors.ts";
import { pack, type Reply, type Request, unpack } from "./messages.ts";
import type { FileAccess } from "./native.ts";
import type { Link } from "./session.ts";

const IDLE_MS = 30_000;
const MOST_ERROR_CHARS = 300;

let current: Helper | undefined;

/** Rejects with what the helper printed if it cannot start. */
export async function startHelper(): Promise<void> {
  await (current ??= new Helper()).ready;
}

export function openInHelper(access: FileAccess): Promise<Link> {
  return (current ??= new Helper()).open(access);
}

class Helper {
  readonly ready: Promise<unknown>;
  readonly #child: ChildProcess;
  readonly #pending = new Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>();
  #lastId = 0;
  #sessions = 0;
  #idleTimer?: ReturnType<typeof setTimeout>;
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
    child.on("error", (error) => this.#end(error.message));
    child.on("exit", (code, signal) => this.#end(printed.trim() || (signal ?? `exit code ${code}`)));
    process.on("exit", this.#killIfBusy);
    this.ready = this.#expect(0);
  }

  async open(access: FileAccess): Promise<Link> {
    const session = ++this.#lastId;
    const call = (method: Request["method"], args: unknown[]): Promise<unknown> => {
      if (this.#ended) return Promise.reject(this.#ended);
      const id = ++this.#lastId;
      this.#child.send(pack({ id, session, method, args }) as object, (error) => error && this.#end(error.message));
      const reply = this.#expect(id);
      return method === "close" ? reply.finally(() => this.#release()) : reply;
    };
    this.#sessions++;
    clearTimeout(this.#idleTimer);
    try {
      await this.ready;
      await call("connect", [access]);
    } catch (error) {
      this.#release();
      throw error;
    }
    return { call, kill: () => this.#end("a statement could not be stopped in another way") };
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

  #release(): void {
    if (--this.#sessions === 0) this.#idleTimer = setTimeout(() => this.#end("it was idle"), IDLE_MS).unref();
  }

  /** In the middle of a statement it would not notice that this process has gone. */
  readonly #killIfBusy = (): void => {
    if (this.#pending.size > 0) this.#child.kill("SIGKILL");
  };

  #end(reason: string): void {
    if (this.#ended) return;
    this.#ended = new SqliteUniverseError("UNAVAILABLE", `the helper process ended (${reason}).`);
    if (current === this) current = undefined;
    process.off("exit", this.#killIfBusy);
    this.#child.kill("SIGKILL");
    for (const { reject } of this.#pending.values()) reject(this.#ended);
    this.#pending.clear();
  }
}
