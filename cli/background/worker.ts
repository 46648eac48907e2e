// One child process, seen from its parent.
import { type ChildProcess, fork } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { abortError, onAbort, throwIfAborted } from "../../src/core/abort.ts";
import { SqliteUniverseError } from "../../src/core/errors.ts";
import type { ExplainOptions, ObservedOptions } from "../../src/federation/engine.ts";
import type { UniverseFlags } from "../universe.ts";
import { type Reply, type Request, unpackError, unpackPlan } from "./messages.ts";

/** How long a cancelled call has to stop by itself. A write gets longer, since only it knows whether it committed. */
const GRACE_MS = { read: 300, write: 2000 };

export interface CallOptions extends ObservedOptions, ExplainOptions {
  isWrite?: boolean;
  /** Set if it shares its process with other calls, so that a cancel must not end that. */
  isShared?: boolean;
}

interface Waiting {
  options: CallOptions;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

export class Worker {
  hasEnded = false;
  readonly #child: ChildProcess;
  readonly #waiting = new Map<number, Waiting>();
  readonly #kill = (): void => void this.#child.kill("SIGKILL");

  constructor(flags: UniverseFlags) {
    this.#child = fork(fileURLToPath(new URL("./child.ts", import.meta.url)), [], {
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    this.#child.on("message", (reply: Reply) => this.#receive(reply));
    this.#child.on("error", (error) => this.end(`its process failed: ${error.message}`));
    this.#child.on("exit", () => this.end("its process ended, perhaps for lack of memory"));
    process.on("exit", this.#kill);
    this.tell({ flags });
  }

  tell(request: Request): void {
    if (!this.hasEnded) this.#child.send(request);
  }

  /** Waits for the reply. If the signal fires and the child does not answer soon, the child is ended. */
  async ask<T>(request: Request & { id: number }, options: CallOptions): Promise<T> {
    const { id } = request;
    const { signal, isWrite, isShared } = options;
    throwIfAborted(signal);
    if (this.hasEnded) throw lost("its process was ended", options);
    let timer: ReturnType<typeof setTimeout> | undefined;
    const reply = new Promise<unknown>((resolve, reject) => this.#waiting.set(id, { options, resolve, reject }));
    const stopListening = onAbort(signal, () => {
      this.tell({ id, action: "abort" });
      if (isShared) return this.#waiting.get(id)?.reject(abortError(signal!));
      timer = setTimeout(
        () => this.end("its process was ended to cancel a statement"),
        GRACE_MS[isWrite ? "write" : "read"],
      );
    });
    try {
      this.tell(request);
      return await reply as T;
    } finally {
      this.#waiting.delete(id);
      stopListening();
      clearTimeout(timer);
    }
  }

  /** Stops a stream that nobody reads any more. The child works ahead, so it may be in a long step even now. */
  async leave(id: number): Promise<void> {
    const controller = new AbortController();
    this.tell({ id, action: "abort" });
    const stopped = this.ask({ id, action: "next" }, { signal: controller.signal });
    controller.abort();
    await stopped.catch(() => {});
  }

  #receive(reply: Reply): void {
    const waiting = this.#waiting.get(reply.id);
    if ("progress" in reply) waiting?.options.onProgress?.(reply.progress);
    else if ("plan" in reply) waiting?.options.onPlan?.(unpackPlan(reply.plan));
    else if ("error" in reply) waiting?.reject(unpackError(reply.error));
    else waiting?.resolve(reply.value);
  }

  end(reason: string): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.#kill();
    process.off("exit", this.#kill);
    for (const { options, reject } of this.#waiting.values()) reject(lost(reason, options));
  }
}

function lost(reason: string, { signal, isWrite }: CallOptions): Error {
  if (isWrite) {
    const advice = "All of it or none of it took effect, so check the data before you repeat it.";
    return new SqliteUniverseError("OUTCOME_UNKNOWN", `The write was cut off: ${reason}. ${advice}`);
  }
  return signal?.aborted
    ? abortError(signal)
    : new SqliteUniverseError("UNAVAILABLE", `The query was lost: ${reason}.`);
}
