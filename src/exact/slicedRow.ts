// A row that is too long for a page. Each statement reads the same fraction of every text and blob in it.
import { badReply } from "./batch.ts";
import { type Page, pageSelect, type Stretch } from "./page.ts";
import type { Profile } from "./profile.ts";
import { rowsChanged } from "./witness.ts";
import { encodeParts, joinParts } from "./wire.ts";

export class SlicedRow {
  readonly #count: number;
  readonly #slices: Page[] = [];
  /** Slices that were read before the last request, and must still be the same after it. */
  #unconfirmed: number[] = [];

  constructor(private readonly chars: number, maxSliceChars: number) {
    this.#count = Math.ceil(chars / maxSliceChars);
  }

  get sliceChars(): number {
    return Math.ceil(this.chars / this.#count);
  }

  /** The slices to ask for next. */
  get missing(): number[] {
    const unread = Array.from({ length: this.#count - this.#slices.length }, (_, i) => this.#slices.length + i);
    return unread.length > 0 ? unread : this.#unconfirmed;
  }

  select(stretch: Stretch, profile: Profile, index: number): string {
    const part = (c: string): string => {
      const bytes = `CAST(${c} AS BLOB)`;
      const size = `(length(${bytes})/${this.#count}+1)`;
      return `substr(${bytes},${index}*${size}+1,${size})`;
    };
    return pageSelect(stretch, (columns) => encodeParts(columns, profile, part));
  }

  /** Takes the first of the missing slices. Gives the row as a page once it is whole. */
  accept(pages: Page[], isFrozen: boolean): Page | undefined {
    if (pages.some(({ text, chars }) => text.length !== chars)) throw badReply("its rows are cut short");
    if (this.#slices.length < this.#count) {
      this.#unconfirmed = isFrozen ? [] : [...this.#slices.keys()];
      this.#slices.push(...pages);
    } else if (pages.some(({ text }) => text !== this.#slices[this.#unconfirmed.shift()!].text)) throw rowsChanged();
    if (this.missing.length > 0) return undefined;

    const [first] = this.#slices;
    if (this.#slices.some(({ rowCount }) => rowCount !== first.rowCount)) throw rowsChanged();
    const text = first.rowCount === 0 ? "" : joinParts(this.#slices.map(({ text }) => text));
    return { ...first, text, chars: text.length };
  }
}
