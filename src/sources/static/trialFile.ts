// The file as one run of a statement sees it. SQLite cannot wait for a page, so for one that has not been fetched it
// gets a stand-in, and carries on to ask for the others that it needs. One run thus finds a whole level of a b-tree:
// the pages of all the keys in a list, or all that a scan would read next. Its rows, from the first stand-in on, are
// wrong and are thrown away.
import { withoutPageCount } from "../paged/header.ts";
import type { VirtualFile } from "../paged/vfs.ts";
import { cellsPerPage, indexLeaf, overflowPage, type RowidRange, tableInterior, tableLeaf } from "./btree.ts";
import type { PageStore } from "./pageStore.ts";

export interface TrialOptions {
  /** The run is stopped once it has missed this many pages. */
  mostMissing: number;
  now: number;
  /**
   * Whether a table's stand-in has every rowid that the real page could have, where otherwise it has one. SQLite takes
   * an index entry whose row is missing for damage, and stops. But a scan would take too long to pass so many rows.
   */
  hasAllRowids?: boolean;
  onFirstMiss?(): void;
}

const CELLS_PER_MADE_PAGE = 64;
const MADE_PAGES_PER_MISS = 16;

export class TrialFile implements VirtualFile {
  readonly missing = new Set<number>();
  readonly size: number;
  readonly now: number;
  /** Pages past the end of the real file, which divide a stand-in's rowids until they fit a leaf. */
  readonly #made: RowidRange[] = [];
  #madeReads = 0;

  constructor(private readonly store: PageStore, private readonly options: TrialOptions) {
    this.size = (options.hasAllRowids ? 2 ** 31 - 1 : store.pageCount) * store.pageBytes;
    this.now = options.now;
  }

  get isFull(): boolean {
    return this.missing.size >= this.options.mostMissing;
  }

  read(offset: number, length: number): Uint8Array {
    const { pageBytes } = this.store;
    const start = offset % pageBytes;
    const bytes = this.#page(Math.floor(offset / pageBytes) + 1).subarray(start, start + length);
    if (bytes.length === length) return bytes;
    const padded = new Uint8Array(length);
    padded.set(bytes);
    return padded;
  }

  #page(number: number): Uint8Array {
    const { store, options } = this;
    if (number > store.pageCount) {
      const rowids = this.#made[number - store.pageCount - 1];
      if (!rowids) return new Uint8Array();
      if (++this.#madeReads > options.mostMissing * MADE_PAGES_PER_MISS) throw new Error("The trial is long enough.");
      return this.#withAllRowids(rowids);
    }
    const page = store.get(number);
    if (!page) return this.#standIn(number);
    store.noteChildren(number, page);
    return number === 1 && options.hasAllRowids ? withoutPageCount(page) : page;
  }

  #standIn(number: number): Uint8Array {
    if (this.isFull) throw new Error("The trial has found enough pages.");
    if (this.missing.size === 0) this.options.onFirstMiss?.();
    this.missing.add(number);
    const place = this.store.placeOf(number);
    // The pages of a long value mostly follow each other. For a root page this is damage, which ends the run.
    if (!place) return overflowPage(number + 1);
    if ("parent" in place) return indexLeaf(place.parent, place.entryOffset);
    return this.options.hasAllRowids ? this.#withAllRowids(place) : tableLeaf(this.store.usableBytes, [place.last]);
  }

  #withAllRowids({ first, last }: RowidRange): Uint8Array {
    const { usableBytes, pageCount } = this.store;
    const cells = BigInt(Math.min(cellsPerPage(usableBytes), CELLS_PER_MADE_PAGE));
    const step = (last - first) / cells + 1n;
    const parts: RowidRange[] = [];
    for (let from = first; step > 0n && from <= last; from += step) {
      parts.push({ first: from, last: from + step <= last ? from + step - 1n : last });
    }
    if (step <= 1n) return tableLeaf(usableBytes, parts.map(({ last }) => last));
    return tableInterior(usableBytes, parts.map((part) => ({ page: pageCount + this.#made.push(part), ...part })));
  }
}
