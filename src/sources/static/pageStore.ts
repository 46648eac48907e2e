// The pages of a database on a web host that have been fetched so far.
import { decodeUtf8 } from "../../core/bytes.ts";
import type { Cache } from "../../core/cache.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import type { RangeFile } from "../../net/ranges.ts";
import { Limiter } from "../limiter.ts";
import { HEADER_BYTES, isDatabase, isUtf16, pageBytesOf, usableBytesOf } from "../paged/header.ts";
import { ALL_ROWIDS, type Child, childrenOf } from "./btree.ts";

/** As many as a host commonly lets one HTTP/2 connection have. */
const REQUESTS_AT_ONCE = 100;
/** Fetching a gap this small costs less than one more request. */
const JOINED_GAP_BYTES = 16_384;
/** A long run goes in several requests, which arrive side by side and are cheaper to repeat. */
const REQUEST_BYTES = 1 << 21;

export class PageStore {
  readonly pageBytes: number;
  readonly usableBytes: number;
  readonly pageCount: number;
  readonly #header: Uint8Array;
  readonly #pages = new Map<number, Uint8Array>();
  readonly #children = new Map<number, Child>();
  readonly #requests = new Limiter(REQUESTS_AT_ONCE);
  #isVerified = true;

  constructor(private readonly file: RangeFile, private readonly cache: Cache | undefined) {
    const header = this.#header = file.held(0, HEADER_BYTES) ?? new Uint8Array();
    if (!isDatabase(header)) throw new SqliteUniverseError("BAD_FILE", `it is not a SQLite database${hint(header)}.`);
    if (isUtf16(header)) {
      throw new SqliteUniverseError("UNSUPPORTED", "its text is in UTF-16. Download it, and read it with file://.");
    }
    [this.pageBytes, this.usableBytes] = [pageBytesOf(header), usableBytesOf(header)];
    this.pageCount = Math.floor(file.size / this.pageBytes);
  }

  /** Pages are numbered from 1. */
  get(number: number): Uint8Array | undefined {
    const known = this.#pages.get(number);
    if (known) return known;
    const page = this.file.held((number - 1) * this.pageBytes, number * this.pageBytes) ??
      this.cache?.get<Uint8Array>(this.file.cacheKey + number)?.value;
    if (page) this.#pages.set(number, page);
    return page;
  }

  /** To be called as SQLite reads a page, which it does from the root down. */
  noteChildren(number: number, page: Uint8Array): void {
    const own = this.#children.get(number);
    for (const [child, place] of childrenOf(number, page, own && "first" in own ? own : ALL_ROWIDS)) {
      if (this.#children.has(child)) return;
      this.#children.set(child, place);
    }
  }

  /** Nothing for a root page or an overflow page. */
  placeOf(number: number): Child | undefined {
    return this.#children.get(number);
  }

  /** Fetches pages in one round of requests. Resolves to the number of bytes. */
  async load(numbers: Iterable<number>): Promise<number> {
    const { file, pageBytes } = this;
    const runs = runsOf([...numbers].filter((number) => !this.get(number)), pageBytes);
    let failure: { error: unknown } | undefined;
    await Promise.all(runs.map(({ first, last }) =>
      this.#requests.run(async () => {
        if (failure) return;
        const bytes = await file.fetch((first - 1) * pageBytes, last * pageBytes);
        this.#isVerified = file.hasEtag || file.isWhole;
        for (let number = first; number <= last; number++) {
          const page = bytes.subarray((number - first) * pageBytes, (number - first + 1) * pageBytes);
          this.#pages.set(number, page);
          if (!file.isWhole) this.cache?.set(file.cacheKey + number, page.slice(), pageBytes);
        }
      }).catch((error) => {
        throw (failure ??= { error }).error;
      })
    ));
    return runs.reduce((pages, { first, last }) => pages + last - first + 1, 0) * pageBytes;
  }

  /** To be awaited before rows are handed on. Without an ETag, the counter in the file's header tells of a change. */
  async verify(): Promise<void> {
    if (this.#isVerified && !this.file.isWhole) return;
    const header = await this.file.fetch(0, HEADER_BYTES);
    if (header.some((byte, i) => byte !== this.#header[i])) throw this.file.changed();
    this.#isVerified = true;
  }
}

function runsOf(numbers: number[], pageBytes: number): { first: number; last: number }[] {
  const runs: { first: number; last: number }[] = [];
  for (const number of numbers.sort((a, b) => a - b)) {
    const run = runs.at(-1);
    const isNear = run && (number - run.last - 1) * pageBytes <= JOINED_GAP_BYTES;
    if (isNear && (number - run.first) * pageBytes < REQUEST_BYTES) run.last = number;
    else runs.push({ first: number, last: number });
  }
  return runs;
}

function hint(start: Uint8Array): string {
  if (start.length === 0) return ": it is empty";
  if (start[0] === 0x1f && start[1] === 0x8b) return ": it is compressed, and must be unpacked on its host";
  if (decodeUtf8(start).startsWith("version https://git-lfs")) return ", but a Git LFS pointer to one";
  return /^\s*</.test(decodeUtf8(start)) ? ", but a web page. Give the address of the raw file" : "";
}
