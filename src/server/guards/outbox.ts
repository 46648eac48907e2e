// A large answer stays in memory until its client has read it. This bounds all of them together, and drops those that
// nobody reads.
import { SqliteUniverseError } from "../../core/errors.ts";
import { Refusal } from "../refusal.ts";

const CHUNK_BYTES = 65_536;
/** An answer of which nothing is read for this long is dropped. */
const STALLED_MS = 30_000;
/** The same, when another needs its room. */
const CROWDED_MS = 2000;

interface Transfer {
  bytes: number;
  lastReadAt: number;
  drop(): void;
}

export class Outbox {
  readonly #transfers = new Set<Transfer>();
  #sweeper?: ReturnType<typeof setInterval>;
  #refused = { bytes: 0, at: 0 };

  constructor(private readonly maxBytes: number) {}

  /** Making a large answer takes several times its size, so none is begun while the last one still would not fit. */
  checkRoom(): void {
    const { bytes, at } = this.#refused;
    if (Date.now() - at < STALLED_MS && !this.#makeRoom(bytes)) throw crowded();
  }

  /**
   * The same response, sent as its client reads it. Refuses it if the others leave no room.
   * @param bytes The most that its body holds in memory at one time.
   */
  send({ body, status, headers }: Response, bytes: number): Response {
    let source: ReadableStreamDefaultReader<Uint8Array> | undefined = body!.getReader();
    let unsent: Uint8Array | undefined;
    const end = (): void => {
      source?.cancel().catch(() => {});
      source = unsent = undefined;
      this.#remove(transfer);
    };
    const transfer: Transfer = { bytes, lastReadAt: Date.now(), drop: end };
    if (!this.#makeRoom(bytes)) {
      end();
      this.#refused = { bytes, at: Date.now() };
      throw crowded();
    }
    this.#add(transfer);
    const watched = new ReadableStream<Uint8Array>({
      start(controller): void {
        transfer.drop = () => {
          end();
          const error = new SqliteUniverseError("ABORTED", "The answer was dropped, since it was not being read.");
          // Until its stack is read, an error keeps all that was on it.
          error.stack = String(error);
          controller.error(error);
        };
      },
      async pull(controller): Promise<void> {
        transfer.lastReadAt = Infinity; // It is not the client that is being waited for.
        try {
          unsent ??= (await source!.read()).value;
        } catch (error) {
          end();
          throw error;
        }
        transfer.lastReadAt = Date.now();
        if (!unsent) return end(), controller.close();
        // A copy, since a view that waits in a socket would keep the whole answer.
        controller.enqueue(unsent.slice(0, CHUNK_BYTES));
        unsent = unsent.length > CHUNK_BYTES ? unsent.subarray(CHUNK_BYTES) : undefined;
      },
      cancel: end,
    }, { highWaterMark: 0 });
    return new Response(watched, { status, headers });
  }

  #makeRoom(bytes: number): boolean {
    const fits = (): boolean => {
      const held = [...this.#transfers].reduce((sum, it) => sum + it.bytes, 0);
      return held === 0 || held + bytes <= this.maxBytes;
    };
    for (const transfer of this.#idleFor(CROWDED_MS)) {
      if (fits()) break;
      transfer.drop();
    }
    return fits();
  }

  /** The one that has waited longest comes first. */
  #idleFor(ms: number): Transfer[] {
    const idle = [...this.#transfers].filter(({ lastReadAt }) => Date.now() - lastReadAt >= ms);
    return idle.sort((a, b) => a.lastReadAt - b.lastReadAt);
  }

  #add(transfer: Transfer): void {
    this.#transfers.add(transfer);
    if (this.#sweeper !== undefined) return;
    this.#sweeper = setInterval(() => this.#idleFor(STALLED_MS).forEach((it) => it.drop()), CROWDED_MS);
    // It must not keep a script from ending. On older Deno a timer is a number.
    const timer = this.#sweeper as number | { unref(): void };
    if (typeof timer !== "number") timer.unref();
    else (globalThis as { Deno?: { unrefTimer(id: number): void } }).Deno?.unrefTimer(timer);
  }

  #remove(transfer: Transfer): void {
    this.#transfers.delete(transfer);
    if (this.#transfers.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}

function crowded(): Refusal {
  const message = "The endpoint is busy with other large answers (limits.unreadBytes). Try again.";
  return new Refusal(503, "UNAVAILABLE", message, CROWDED_MS);
}
