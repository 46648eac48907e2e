import { messageOf } from "../../core/errors.ts";
import { tellOwner } from "../log.ts";
import { Refusal } from "../refusal.ts";
import type { Choice } from "./build.ts";
import type { Copy } from "./copy.ts";
import { covers, type Needs, tablesNeeded } from "./needs.ts";
import type { CopyStore } from "./store.ts";

/** A source that fails is left alone for this long, or for `refreshMs` if that is less. */
const RETRY_MS = 5000;
/** How long a request waits for a slow refresh when the last copy could serve it, and for a slow store. */
const PATIENCE_MS = 2000;

/** Holds the copy, and makes a new one when a request finds it too old or too small. Between requests it does nothing. */
export class Refresher {
  #copy?: Copy;
  #dueAt = -Infinity;
  #retryAt = -Infinity;
  #refreshing?: Promise<void>;

  constructor(
    private readonly build: (choice: Choice) => Promise<Copy>,
    private readonly timing: { refreshMs: number; staleMs: number },
    private readonly store?: CopyStore,
  ) {}

  async current(needs: Needs): Promise<Copy> {
    const askedAt = Date.now();
    const usable = (): Copy | undefined =>
      this.#copy && askedAt <= this.#dueAt + this.timing.staleMs && covers(this.#copy, needs) ? this.#copy : undefined;
    let copy = usable();
    if (copy && askedAt < this.#dueAt) return copy;
    // A refresh that another request began may leave out what this one needs.
    for (let isOwn = false; !isOwn && (this.#refreshing || askedAt >= this.#retryAt);) {
      isOwn = !this.#refreshing;
      const refreshing = this.#refreshing ??= this.#refresh(needs).finally(() => this.#refreshing = undefined);
      await (copy ? atMost(PATIENCE_MS, refreshing) : refreshing);
      if ((copy = usable())) break;
    }
    if (copy) return copy;
    const message = "The published data is not available now. The owner's log says why.";
    throw new Refusal(503, "UNAVAILABLE", message, this.#retryAt - Date.now());
  }

  async #refresh(needs: Needs): Promise<void> {
    const { refreshMs, staleMs } = this.timing;
    if (!this.#copy && await this.#load(refreshMs)) return;
    try {
      const copy = this.#copy = await this.build(this.#choiceFor(needs));
      this.#dueAt = Date.now() + refreshMs;
      if (this.store && copy.absent.length === 0) {
        // It is awaited, since a worker may end work that no request waits for.
        await atMost(PATIENCE_MS, this.store.save(copy));
      }
    } catch (error) {
      if (!this.#copy || this.#copy.absent.length > 0) await this.#load(refreshMs + staleMs);
      this.#retryAt = Date.now() + Math.min(refreshMs, RETRY_MS);
      const serves = this.#copy && covers(this.#copy, needs) && Date.now() < this.#dueAt + staleMs;
      const outcome = serves ? "the last copy still serves" : "requests get 503";
      tellOwner(`Cannot copy the published tables, so ${outcome}. ${messageOf(error)}`);
    }
  }

  async #load(maxAgeMs: number): Promise<boolean> {
    const copy = await this.store?.load(maxAgeMs);
    if (!copy) return false;
    this.#copy = copy;
    this.#dueAt = copy.readAt + this.timing.refreshMs;
    return true;
  }

  /** The first rows to be copied are those that are asked for. Asking for others, or having a store, takes them all. */
  #choiceFor(needs: Needs): Choice {
    const last = this.#copy;
    const held = last?.tables.map(({ name }) => name).filter((name) => !last.absent.includes(name)) ?? [];
    return {
      withCounts: needs.withCounts,
      among: (catalog) => {
        const all = catalog.tables.map(({ name }) => name);
        const more = tablesNeeded(needs, catalog, all).filter((name) => !held.includes(name));
        if (more.length === 0) return held;
        return held.length > 0 || this.store ? all : more;
      },
    };
  }
}

function atMost(ms: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    work.finally(() => clearTimeout(timer)).then(resolve);
  });
}
