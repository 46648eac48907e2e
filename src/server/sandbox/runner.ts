// Decides where a job runs. Most queries take a fraction of a millisecond, less than a trip to another thread, so each
// first gets a little time and memory on this one. One that needs more starts again in the pool, which is harmless,
// as it only reads.
import { loadWatchdog } from "../../platform/watchdog.ts";
import type { Copy } from "../copy/copy.ts";
import type { Limits } from "../limits.ts";
import { tellOwner } from "../log.ts";
import { hasTimedOut, type Job, type Outcome, within } from "./job.ts";
import { Pool } from "./pool.ts";
import { SandboxQueue } from "./queue.ts";
import { prepareEngine, UNWATCHED } from "./sandbox.ts";

const QUICK = { timeMs: 15, memoryBytes: 16_000_000 };
/** A job that has printed this much in its quick share is taken to be a large one. */
const LARGE_BYTES = 100_000;
const CROWD = 4;
/** The first query also has SQLite's code compiled, and a thread would have to load it all again. */
const FIRST_MS = 150;
/** A deadline this short passes before a thread has started. */
const TOO_SHORT_FOR_THREADS_MS = 200;

/** By then a request has left, which work on this thread would otherwise hold up. */
const SENDING_MS = 5;

export class Runner {
  readonly #pool: Pool;
  readonly #sandboxes = new WeakMap<Copy, Record<"quick" | "full", SandboxQueue>>();
  #checking?: Promise<boolean>;
  #isFirst = true;
  #downloads = 0;

  constructor(private readonly limits: Limits, checkRoom: () => void) {
    this.#pool = new Pool(limits, checkRoom);
  }

  /** A new worker waits for its first copy, and meanwhile starts what the first job will need. */
  async prepareDuring<T>(waiting: Promise<T>): Promise<T> {
    if (!this.#isFirst) return await waiting;
    const timer = setTimeout(() => Promise.allSettled([loadWatchdog(), prepareEngine()]), SENDING_MS);
    return await waiting.finally(() => clearTimeout(timer));
  }

  run(copy: Copy, job: Job): Promise<Outcome> {
    if (!job.isDownload) return this.#run(copy, job);
    this.#downloads++;
    return this.#run(copy, job).finally(() => this.#downloads--);
  }

  async #run(copy: Copy, job: Job): Promise<Outcome> {
    const isWatched = await (this.#checking ??= hasWatchdog());
    const { timeMs } = this.limits;
    const { quick, full } = this.#sandboxesFor(copy);
    if (!this.#pool.isAvailable || (isWatched && timeMs <= TOO_SHORT_FOR_THREADS_MS)) return full.run(job);

    // The quick share is for a whole request, however many jobs it has.
    const quickMs = (this.#isFirst ? FIRST_MS : QUICK.timeMs) - (timeMs - job.budget.timeMs || 0);
    this.#isFirst = false;
    const trial = within(quickMs, job);
    // In a crowd of downloads, each would otherwise use up its whole share before the small queries get theirs.
    if (job.isDownload && this.#downloads > CROWD) trial.budget.quickBytes = LARGE_BYTES;
    let first = isWatched && quickMs > 0 ? await quick.run(trial) : undefined;
    // On a busy machine even a small query can be held up past its share, and it should not queue behind slow ones.
    if (first && hasTimedOut(first) && this.#pool.isFull) first = await quick.run(trial);
    if (first && !("failure" in first && first.failure.isStarved)) return first;
    const lostMs = first?.elapsedMs ?? 0;
    const rest = within(job.budget.timeMs - lostMs, job);
    const printedBytes = first && "failure" in first ? first.failure.printedBytes ?? 0 : 0;
    const isLarge = job.isDownload || printedBytes > LARGE_BYTES;
    const outcome = await this.#pool.run(copy, rest, isWatched, isLarge) ?? await full.run(rest);
    return { ...outcome, elapsedMs: lostMs + outcome.elapsedMs };
  }

  #sandboxesFor(copy: Copy): Record<"quick" | "full", SandboxQueue> {
    const { memoryBytes } = this.limits;
    const sandboxes = this.#sandboxes.get(copy) ?? {
      quick: new SandboxQueue(copy.file, Math.min(memoryBytes, QUICK.memoryBytes)),
      full: new SandboxQueue(copy.file, memoryBytes),
    };
    this.#sandboxes.set(copy, sandboxes);
    return sandboxes;
  }
}

async function hasWatchdog(): Promise<boolean> {
  if (await loadWatchdog()) return true;
  tellOwner(
    "node:vm cannot stop a query here, so the deadline falls back to SQLite's progress handler, which slow function " +
      `calls can overrun. To keep them short, a value may have only ${UNWATCHED.valueBytes} bytes.`,
  );
  return false;
}
