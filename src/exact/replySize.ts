// How large a reply to ask of a source: less than its profile allows after a refusal, and more again as replies arrive.
import { Cache } from "../core/cache.ts";
import type { Profile } from "./profile.ts";

/** Whatever a source could send, a reply is held in memory several times over. */
const LARGEST_REPLY_BYTES = 10_000_000;
const SMALLEST_REPLY_CHARS = 200;
/** Leaves room for the JSON around a page, and for a measurement that is a little off. */
const MARGIN = 0.95;

/** The most characters of rows that one reply may have. */
export function replyCharsOf({ replyBytes }: Profile): number {
  return Math.floor(MARGIN * Math.min(replyBytes, LARGEST_REPLY_BYTES));
}

/** The most that one statement may return, since its page is one value. */
export function pageCharsOf(profile: Profile): number {
  return Math.min(replyCharsOf(profile), Math.floor(MARGIN * profile.valueBytes));
}

export class ReplySize {
  static readonly #byProfile = new WeakMap<Profile, ReplySize>();

  readonly #largeSelects = new Cache({ ttlMs: 600_000, maxBytes: 200_000 });
  #chars = Infinity;
  #refusedChars = Infinity;
  #successes = 0;
  /** How many full replies must arrive before a refused size is tried again. */
  #patience = 8;

  private constructor(private readonly profile: Profile) {}

  static of(profile: Profile): ReplySize {
    if (!this.#byProfile.has(profile)) this.#byProfile.set(profile, new ReplySize(profile));
    return this.#byProfile.get(profile)!;
  }

  get chars(): number {
    return Math.min(replyCharsOf(this.profile), Math.floor(this.#chars));
  }

  /** Whether a SELECT needed several pages lately, so that asking for it whole would only be refused again. */
  isKnownLarge(sql: string): boolean {
    const known = this.#largeSelects.get<boolean>(sql);
    return known !== undefined && known.isFresh && known.value;
  }

  note(sql: string, isLarge: boolean): void {
    this.#largeSelects.set(sql, isLarge, 0);
  }

  /** Returns false if the reply was already tiny, in which case size was never the trouble. */
  shrink(refusedChars: number): boolean {
    if (refusedChars < SMALLEST_REPLY_CHARS) {
      this.#chars = this.#refusedChars = Infinity;
      return false;
    }
    if (this.#successes >= this.#patience) this.#patience *= 4;
    [this.#chars, this.#refusedChars, this.#successes] = [refusedChars / 4, refusedChars, 0];
    return true;
  }

  grow(arrivedChars: number): void {
    if (arrivedChars < this.#chars / 4) return;
    if (++this.#successes >= this.#patience) this.#refusedChars = Infinity;
    this.#chars = Math.min(2 * this.#chars, this.#refusedChars / 2);
  }
}
