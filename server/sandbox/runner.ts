import { loadWatchdog } from "../../platform/watchdog.ts";
import type { Job, Outcome } from "./job.ts";
import { type CopyFile, Sandbox } from "./sandbox.ts";

export class Runner {
  #starting?: Promise<Sandbox>;

  async run(copy: CopyFile, job: Job, _spentMs: number): Promise<Outcome> {
    for (;;) {
      const starting = this.#starting ??= loadWatchdog().then(Sandbox.start);
      const sandbox = await starting;
      if (!sandbox.isBroken) return sandbox.run(copy, job);
      if (this.#starting === starting) this.#starting = undefined;
    }
  }
}
