// Reads one SELECT exactly, a page at a time. It does no I/O: it gives the SQL to send and takes the reply.
//
// It guesses how many rows fill a page. Where the source refuses the guess, the rows are measured first.
import { SqliteUniverseError } from "../core/errors.ts";
import type { ResultSet } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import { literal } from "../sql/quote.ts";
import { badReply } from "./batch.ts";
import { type Page, pageSelect, type Select, type Stretch, toPage } from "./page.ts";
import type { Profile } from "./profile.ts";
import { measureSelect, RowSizes } from "./rowSizes.ts";
import type { Needs } from "./scanned.ts";
import { SlicedRow } from "./slicedRow.ts";
import { EncodedRows } from "./decode.ts";
import { encodeRow } from "./wire.ts";
import { Witness } from "./witness.ts";

/** A SELECT to be read exactly. */
export interface Scan extends Select {
  /** Columns that are unique together and never NULL. With them, pages follow the key; without, they are counted off. */
  key?: number[];
  /** Set if two runs may differ, so that pages could not be pieced together. */
  isVolatile?: boolean;
  /** With more rows than this the scan ends, and the page that shows it is sent empty. */
  bound?: { maxRows: number; onExceeded(): void };
  /** Takes this scan's place if its rows do not fit one page. It has the key that would have slowed a small read. */
  ifLarge?: Scan;
  /** For a source that `isScanned`. */
  needs?: Needs;
  /** Takes the rows, one page at a time. If it returns a promise, the reading waits for it. */
  onRows(rows: Cell[][]): unknown;
}

/** What a scan may use of the next request. */
export interface Room {
  profile: Profile;
  isFrozen: boolean;
  /** The most that a reply, and one statement in it, may have. */
  replyChars: number;
  pageChars: number;
  /** This scan's part of the reply. */
  chars: number;
}

/** Hands what a reply held to the scan's owner. */
export type Delivery = () => unknown;

/** Statements to send, with about how much they will return. Nothing changes until they are accepted. */
export interface Step {
  kind: "guessed" | "measured" | "measuring" | "witness";
  statements: string[];
  chars: number;
  /** Returns false if the scan's later steps in this request no longer follow on. */
  accept(results: ResultSet[], deliveries: Delivery[]): boolean;
}

/** A first guess. The low one lets most answers come in one request; the high one is for those known to need more. */
const CELL_CHARS = { low: 6, high: 100 };
const MAX_PAGE_ROWS = 500_000;
/** By key, one more page costs only a round trip, and smaller pages leave less garbage at once. */
const KEYED_PAGE_CHARS = 4_000_000;
/** The next rows may be longer than the last. */
const FILL = 0.88;
const WITNESS_SHARE = 1 / 16;

export class Pager {
  isDone = false;
  /** Once its rows have been measured: whether they need more than one page. */
  isLarge?: boolean;
  #rowChars: number;
  /** Lowered when the source runs out of time. */
  #maxRows = MAX_PAGE_ROWS;
  #askedRows = 0;
  #rowsRead = 0;
  #lastKey?: Cell[];
  #mustMeasure = false;
  #sizes?: RowSizes;
  #slicedRow?: SlicedRow;
  readonly #witness = new Witness();

  constructor(private scan: Scan, isLarge = false) {
    this.#rowChars = (isLarge ? CELL_CHARS.high : CELL_CHARS.low) * scan.width;
  }

  get isMeasured(): boolean {
    return this.#sizes !== undefined;
  }

  get #rowsAllowed(): number {
    return Math.floor(this.scan.bound?.maxRows ?? Infinity) - this.#rowsRead;
  }

  /** After the source refused a size. The next step measures the rows, or else guesses anew. */
  forgetSizes({ mustMeasure }: { mustMeasure: boolean }): void {
    this.#sizes = this.#slicedRow = undefined;
    this.#mustMeasure = mustMeasure;
  }

  /** After the source ran out of time. Returns false if no fewer rows can be asked for. */
  slowDown(): boolean {
    this.scan = this.scan.ifLarge ?? this.scan;
    this.#maxRows = Math.ceil(this.#askedRows / (this.#rowsRead > 0 ? 4 : 16));
    return this.#askedRows > 1;
  }

  /** None, if its next rows need more room than it was given. */
  nextSteps(room: Room): Step[] {
    if (this.#mustMeasure) return [this.#measuring(room)];
    const chars = room.chars * WITNESS_SHARE;
    const check = room.isFrozen ? undefined : this.#witness.check(this.scan, room.profile, chars);
    if (!check) return this.#reading(room);
    const steps = this.#reading({ ...room, chars: room.chars - chars });
    const accept = ([result]: ResultSet[]): boolean => (check.confirm(toPage(result)), true);
    return steps.length > 0 ? [{ kind: "witness", statements: [check.sql], chars, accept }, ...steps] : [];
  }

  #measuring({ profile, pageChars, replyChars }: Room): Step {
    const stretch = this.#stretch(2 * this.#maxRows);
    return {
      kind: "measuring",
      statements: [measureSelect(stretch, profile, FILL * pageChars, 1.5 * replyChars)],
      chars: 0,
      accept: ([result]) => {
        [this.#sizes, this.#mustMeasure] = [new RowSizes(result, this.#rowsRead, stretch.limit), false];
        const { rows = 0, chars = 0 } = this.#sizes.after(this.#rowsRead, Infinity) ?? {};
        this.isLarge = !this.#sizes.endsAt(rows) || chars > FILL * pageChars;
        if (this.isLarge) this.scan = this.scan.ifLarge ?? this.scan;
        return true;
      },
    };
  }

  #reading(room: Room): Step[] {
    const sizes = this.#sizes;
    const pageChars = Math.min(room.pageChars, room.chars);
    if (!sizes) {
      const target = Math.min(FILL * pageChars, this.scan.key ? KEYED_PAGE_CHARS : Infinity);
      return [{ ...this.#page(room, Math.ceil(target / this.#rowChars)), kind: "guessed", chars: pageChars }];
    }
    // Several pages go in one request where that is one transaction.
    const steps: Step[] = [];
    let [skipped, left] = [0, room.chars];
    do {
      const next = sizes.after(this.#rowsRead + skipped, Math.min(FILL * room.pageChars, left));
      if (!next) return steps.length > 0 ? steps : [this.#page(room, this.#maxRows)];
      if (next.chars > FILL * room.pageChars) return steps.length > 0 ? steps : this.#slices(room, next.chars);
      if (next.chars > left) break;
      // Only a page that is not full shows that there is no more.
      const spare = sizes.endsAt(this.#rowsRead + skipped + next.rows) ? Math.ceil(next.rows / 20) : 0;
      steps.push({ ...this.#page(room, next.rows + spare, skipped), chars: next.chars });
      [skipped, left] = [skipped + this.#askedRows, left - next.chars];
    } while (room.profile.isBatchAtomic && skipped <= this.#rowsAllowed);
    return steps;
  }

  #stretch(rows: number, skipped = 0): Stretch {
    const { sql, width, key } = this.scan;
    const limit = this.#askedRows = Math.min(rows, this.#rowsAllowed - skipped + 1);
    if (!key) return { sql, width, limit, offset: this.#rowsRead + skipped };
    const columns = key.map((i) => `c${i}`);
    const after = this.#lastKey ? ` WHERE (${columns})>(${this.#lastKey.map(literal)})` : "";
    return { sql, width, limit, offset: skipped, position: `${after} ORDER BY ${columns}` };
  }

  #page(room: Room, rows: number, skipped = 0): Step {
    const stretch = this.#stretch(Math.min(rows, this.#maxRows), skipped);
    const { limit } = stretch;
    const { ifLarge } = this.scan;
    const maxChars = Math.ceil(Math.min(room.pageChars, room.chars));
    const start = `substr(p,1,${maxChars})`;
    const isUnwanted = ifLarge
      ? `n=${limit} OR length(p)>${maxChars}`
      : skipped + limit > this.#rowsAllowed && `n=${limit}`;
    const encode = (columns: string[]): string => encodeRow(columns, room.profile);
    return {
      kind: "measured",
      statements: [pageSelect(stretch, encode, isUnwanted ? `iif(${isUnwanted},'',${start})` : start)],
      chars: 0,
      accept: ([result], deliveries) => {
        const page = toPage(result);
        if (page.rowCount > 0) this.#rowChars = page.chars / page.rowCount;
        this.#maxRows = Math.min(MAX_PAGE_ROWS, Math.ceil(1.25 * this.#maxRows));
        if (page.rowCount > this.#rowsAllowed) return this.#exceed(deliveries);
        if (ifLarge && (page.rowCount === limit || page.chars > maxChars)) {
          this.scan = ifLarge;
          return false;
        }
        if (page.text.length !== Math.min(maxChars, page.chars)) throw badReply("its rows are cut short");
        return this.#take(page, limit, deliveries);
      },
    };
  }

  #slices(room: Room, rowChars: number): Step[] {
    if (this.scan.isVolatile) throw cannotPage();
    // Replies may have become too small for the slices that were begun.
    if (this.#slicedRow && this.#slicedRow.sliceChars > room.replyChars / 2) this.#slicedRow = undefined;
    const row = this.#slicedRow ??= new SlicedRow(rowChars, FILL * Math.min(room.pageChars, room.replyChars / 2));
    const fitting = Math.min(Math.floor(room.chars / row.sliceChars), room.profile.isBatchAtomic ? Infinity : 1);
    const stretch = this.#stretch(1);
    const statements = row.missing.slice(0, fitting).map((index) => row.select(stretch, room.profile, index));
    const accept = (results: ResultSet[], deliveries: Delivery[]): boolean => {
      const page = row.accept(results.map(toPage), room.isFrozen);
      if (!page) return false;
      [this.#slicedRow, this.#rowChars] = [undefined, rowChars];
      return page.rowCount > this.#rowsAllowed ? this.#exceed(deliveries) : this.#take(page, 1, deliveries);
    };
    return fitting > 0 ? [{ kind: "measured", statements, chars: statements.length * row.sliceChars, accept }] : [];
  }

  #exceed(deliveries: Delivery[]): false {
    this.isDone = true;
    deliveries.push(() => this.scan.bound!.onExceeded());
    return false;
  }

  #take({ rowCount, chars, text, encoding }: Page, limit: number, deliveries: Delivery[]): boolean {
    const { scan } = this;
    const isWhole = text.length === chars;
    this.isDone = isWhole && rowCount < limit;
    if (!this.isDone && scan.isVolatile) throw cannotPage();
    const rows = new EncodedRows(text, scan.width, encoding);
    if (isWhole && rows.length !== rowCount) throw badReply(`it has ${rows.length} of its ${rowCount} rows`);
    if (rows.length === 0 && !isWhole) {
      this.forgetSizes({ mustMeasure: true });
      return false;
    }
    if (!this.isDone && scan.key) {
      const [last] = rows.decode(rows.length - 1, rows.length);
      this.#lastKey = scan.key.map((i) => last[i]);
    } else if (!this.isDone) this.#witness.see(rows, this.#rowsRead);
    this.#rowsRead += rows.length;
    if (!this.#sizes?.after(this.#rowsRead, 0) && !this.#sizes?.endsAt(this.#rowsRead)) this.#sizes = undefined;
    deliveries.push(async () => {
      for (const piece of rows.pieces()) await scan.onRows(piece);
    });
    return isWhole && !this.isDone;
  }
}

function cannotPage(): SqliteUniverseError {
  return new SqliteUniverseError("UNSUPPORTED", "a result that differs on every run cannot be read in pages.");
}
