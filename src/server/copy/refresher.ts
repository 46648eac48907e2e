import { messageOf } from "../../core/errors.ts";
import { tellOwner } from "../log.ts";
import { Refusal } from "../refusal.ts";
import type { Copy } from "./copy.ts";

/** A source that fails is left alone for this long, or for `refreshMs` if that is less. */
const RETRY_MS = 5000;
/** How long a request waits for a slow refresh when the last copy could serve it. */
const PATIENCE_MS = 2000;

/** Holds the copy, and makes a new one when a request finds it too old. Between requests it does nothing. */
export class Refresher {
  #copy?: Copy;
  #dueAt = -Infinity;
  #expiresAt = -Infinity;
  #refreshing?: Promise<void>;

  constructor(
    private readonly build: () => Promise<Copy>,
    private readonly timing: { refreshMs: number; staleMs: number },
  ) {}

  async current(): Promise<Copy> {
    const askedAt = Date.now();
    if (askedAt >= this.#dueAt) {
      const refreshing = this.#refreshing ??= this.#refresh().finally(() => this.#refreshing = undefined);
      await (askedAt < this.#expiresAt ? atMost(PATIENCE_MS, refreshing) : refreshing);
    }
    if (this.#copy && askedAt <= this.#expiresAt) return this.#copy;
    const message = "The published data is not available now. The owner's log says why.";
    throw new Refusal(503, "UNAVAILABLE", message, this.#dueAt - Date.now());
  }

  async #refresh(): Promise<void> {
    const { refreshMs, staleMs } = this.timing;
    try {
      this.#copy = await this.build();
      this.#dueAt = Date.now() + refreshMs;
      this.#expiresAt = this.#dueAt + staleMs;
    } catch (error) {
      this.#dueAt = Date.now() + Math.min(refreshMs, RETRY_MS);
      const outcome = Date.now() < this.#expiresAt ? "the last copy still serves" : "requests get 503";
      tellOwner(`Cannot copy the published tables, so ${outcome}. ${messageOf(error)}`);
    }
  }
}

function atMost(ms: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    work.finally(() => clearTimeout(timer)).then(resolve);
  });
}
