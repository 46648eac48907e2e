// Threads through `node:worker_threads`, which unlike Deno's own `Worker` can be told not to keep the process alive.
import type { Worker } from "node:worker_threads";

type Timers = typeof import("node:timers");

/** A thread that has had nothing to do for this long ends, which frees its memory. */
const IDLE_MS = 10_000;
/** By default V8 maps 512 MB for each thread's code, and lets young garbage grow to a hundred more. */
const SMALL_HEAP = { codeRangeSizeMb: 32, maxYoungGenerationSizeMb: 6 };

/** A module that runs in a thread of its own, and answers one message at a time. */
export class Thread<Question, Answer> {
  isAlive = true;
  #pending?: { resolve(answer: Answer): void; reject(error: unknown): void };
  #idleTimer?: ReturnType<Timers["setTimeout"]>;

  private constructor(private readonly worker: Worker, private readonly timers: Timers) {
    worker.on("message", (answer) => {
      worker.unref();
      this.#idleTimer = timers.setTimeout(() => this.stop(), IDLE_MS).unref();
      this.#pending?.resolve(answer);
    });
    worker.on("error", (error) => this.#onEnd(error));
    worker.on("exit", () => this.#onEnd(new Error("The thread ended.")));
  }

  /** Starts a module that calls {@link answerMessages}. Rejects where threads are not allowed. */
  static async start<Question, Answer>(module: URL): Promise<Thread<Question, Answer>> {
    const [{ Worker }, timers] = await Promise.all([import("node:worker_threads"), import("node:timers")]);
    // Deno refuses to start a thread at an https: URL, but lets the thread import one.
    const entry = new URL(`data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(module.href)};`)}`);
    const thread = new Thread<Question, Answer>(new Worker(entry, { resourceLimits: SMALL_HEAP }), timers);
    await thread.#nextMessage();
    return thread;
  }

  ask(question: Question): Promise<Answer> {
    this.timers.clearTimeout(this.#idleTimer);
    this.worker.ref();
    // Deno searches a message's properties for ports, and takes each byte of an array for one: a 55 MB file took half
    // a minute and 3 GB. It does not look into a Set.
    this.worker.postMessage(new Set([question]));
    return this.#nextMessage();
  }

  stop(): void {
    this.isAlive = false;
    this.worker.unref();
    this.worker.terminate();
  }

  #nextMessage(): Promise<Answer> {
    return new Promise((resolve, reject) => this.#pending = { resolve, reject });
  }

  #onEnd(error: unknown): void {
    this.isAlive = false;
    this.#pending?.reject(error);
  }
}

/** The thread's side. Its first message says that it listens, since Deno drops what is sent before that. */
export async function answerMessages<Question, Answer>(answer: (question: Question) => Promise<Answer>): Promise<void> {
  const { parentPort } = await import("node:worker_threads");
  parentPort?.on("message", async ([question]) => parentPort.postMessage(await answer(question)));
  parentPort?.postMessage(null);
}

/** Lets the event loop take in what has arrived. A timer would add a millisecond or more. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
}
