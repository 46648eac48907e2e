import { withDefaults } from "./limits.ts";

/** Lets a universe reuse fetched files and rows from outside endpoints. */
export interface CacheOptions {
  /**
   * How long something fetched is used without asking again.
   * @default 60_000
   */
  ttlMs?: number;
  /**
   * Past this size, what was used least recently is dropped.
   * @default 64_000_000
   */
  maxBytes?: number;
}

interface Entry {
  value: unknown;
  bytes: number;
  storedAt: number;
}

/** Keeps an entry past its time to live, so that it can be revalidated and need not be fetched whole. */
export class Cache {
  /** Least recently used first. */
  readonly #entries = new Map<string, Entry>();
  readonly #options: Required<CacheOptions>;
  #bytes = 0;
  #deletions = 0;

  constructor(options: CacheOptions) {
    this.#options = withDefaults("cache", { ttlMs: 60_000, maxBytes: 64_000_000 }, options);
  }

  get maxBytes(): number {
    return this.#options.maxBytes;
  }

  get<T>(key: string): { value: T; isFresh: boolean } | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    return { value: entry.value as T, isFresh: Date.now() - entry.storedAt < this.#options.ttlMs };
  }

  set(key: string, value: unknown, bytes: number): void {
    this.#delete(key);
    bytes += key.length;
    if (bytes > this.#options.maxBytes) return;
    this.#entries.set(key, { value, bytes, storedAt: Date.now() });
    this.#bytes += bytes;
    for (const oldest of this.#entries.keys()) {
      if (this.#bytes <= this.#options.maxBytes) break;
      this.#delete(oldest);
    }
  }

  /** For a value that is about to be fetched. If `deleteAll` is called meanwhile it may be stale, and is not kept. */
  setterFor(key: string): (value: unknown, bytes: number) => void {
    const deletions = this.#deletions;
    return (value, bytes) => void (deletions === this.#deletions && this.set(key, value, bytes));
  }

  deleteAll(prefix: string): void {
    this.#deletions++;
    for (const key of this.#entries.keys()) if (key.startsWith(prefix)) this.#delete(key);
  }

  #delete(key: string): void {
    this.#bytes -= this.#entries.get(key)?.bytes ?? 0;
    this.#entries.delete(key);
  }
}
