import { nextTurn } from "../../platform/threads.ts";
import { loadRegexpsFor } from "../../wasm/functions/regexpLibrary.ts";
import type { Job, Outcome } from "./job.ts";
import { Sandbox } from "./sandbox.ts";

interface Waiting {
  job: Job;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

/** Jobs that wait for one sandbox. It is started when it is needed, and again when a job has broken it. */
export class SandboxQueue {
  #sandbox?: Sandbox;
  readonly #waiting: Waiting[] = [];

  constructor(private readonly file: Uint8Array, private readonly memoryBytes: number) {}

  run(job: Job): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.push({ job, resolve, reject }) === 1) this.#drain();
    });
  }

  async #drain(): Promise<void> {
    try {
      while (this.#waiting.length > 0) {
        // Requests that have arrived together are run together, and answers leave between one run and the next.
        await nextTurn();
        if (!this.#sandbox || this.#sandbox.isBroken) this.#sandbox = await Sandbox.start(this.file, this.memoryBytes);
        const jobs = this.#waiting.map(({ job }) => job);
        // A library must not load under a deadline, which could stop it half way.
        for (const { statements } of jobs) for (const { sql } of statements) await loadRegexpsFor(sql);
        const outcomes = this.#sandbox.runSome(jobs);
        this.#waiting.splice(0, outcomes.length).forEach(({ resolve }, i) => resolve(outcomes[i]));
      }
    } catch (error) {
      this.#waiting.splice(0).forEach(({ reject }) => reject(error));
    }
  }
}
