// Reads one SELECT exactly, a page at a time. It does no I/O: it gives the SQL to send and takes the reply.
import { SqliteUniverseError } from "../core/errors.ts";
import type { ResultSet } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import { literal, numberedNames } from "../sql/quote.ts";
import { badReply } from "./batch.ts";
import { decodeRows, encodeRow, ENCODING_PROBE } from "./wire.ts";

/** A SELECT to be read exactly. */
export interface Scan {
  /** It has no parameters. */
  sql: string;
  /** How many columns it returns. */
  width: number;
  /** Columns that are unique together and never NULL. With them, pages follow the key; without, they are counted off. */
  key?: number[];
  /** Set if two runs may differ, so that pages could not be pieced together. */
  isVolatile?: boolean;
  /** With more rows than this the scan ends, and the page that shows it is sent empty. */
  bound?: { maxRows: number; onExceeded(): void };
  /** Takes this scan's place if its rows do not fit one page. It has the key that would have slowed a small read. */
  ifLarge?: Scan;
  /** Takes the rows, one page at a time. If it returns a promise, the reading waits for it. */
  onRows(rows: Cell[][]): unknown;
}

export interface PageOptions {
  /** The most characters that the page may have. */
  maxChars: number;
  hasAtan2: boolean;
}

const SMALL_CELL_CHARS = 6;
const MAX_PAGE_ROWS = 500_000;
/** By key, one more page costs only a round trip, and smaller pages leave less garbage at once. */
const KEYED_PAGE_CHARS = 3_000_000;

export class Pager {
  isDone = false;
  #pageRows?: number;
  #askedRows = 0;
  #rowsRead = 0;
  #lastRow?: Cell[];
  /** The start of a page whose first new row is itself longer than a reply. */
  #partial?: { text: string; totalChars: number };

  constructor(private scan: Scan) {}

  /** Without a key, each page repeats the row before it, which shows whether the rows have shifted. */
  get #overlap(): number {
    return this.#lastRow && !this.scan.key ? 1 : 0;
  }

  get #rowsAllowed(): number {
    return Math.floor(this.scan.bound?.maxRows ?? Infinity) - this.#rowsRead;
  }

  nextStatement({ maxChars, hasAtan2 }: PageOptions): string {
    const { sql, width, bound, ifLarge } = this.scan;
    this.#pageRows ??= Math.min(MAX_PAGE_ROWS, Math.ceil(maxChars / (SMALL_CELL_CHARS * width)));
    this.#askedRows = Math.min(this.#pageRows, this.#rowsAllowed + 1) + this.#overlap;
    const columns = numberedNames(width);
    // The LIMIT also keeps SQLite from evaluating a column's expression once for each use in the encoder.
    const page = `SELECT * FROM _page_${this.#position()} LIMIT ${this.#askedRows}${this.#offset()}`;
    const piece = `substr(p,${(this.#partial?.text.length ?? 0) + 1},${maxChars})`;
    const isFull = `n=${this.#askedRows}`;
    const isUnwanted = ifLarge
      ? `${isFull} OR length(p)>${maxChars}`
      : bound && this.#pageRows > this.#rowsAllowed && isFull;
    const text = isUnwanted ? `iif(${isUnwanted},'',${piece})` : piece;
    return `WITH _page_(${columns}) AS (${sql}) SELECT n,length(p) l,${text} p,${ENCODING_PROBE} e ` +
      `FROM (SELECT count(*) n,coalesce(group_concat(${encodeRow(columns, hasAtan2)},''),'') p FROM (${page}))`;
  }

  #position(): string {
    const { key } = this.scan;
    if (!key) return "";
    const columns = key.map((i) => `c${i}`);
    const after = this.#lastRow ? ` WHERE (${columns})>(${key.map((i) => literal(this.#lastRow![i]))})` : "";
    return `${after} ORDER BY ${columns}`;
  }

  #offset(): string {
    return this.#overlap ? ` OFFSET ${this.#rowsRead - 1}` : "";
  }

  /** Asks for fewer rows, after the source could not build or send the page. */
  shrink(divisor: number): void {
    this.#pageRows &&= Math.ceil(this.#pageRows / divisor);
  }

  accept({ rows: reply }: ResultSet, maxChars: number): unknown {
    const [count, totalChars, piece, encoding] = reply[0] ?? [];
    const [rowCount, chars] = [Number(count ?? NaN), Number(totalChars ?? NaN)];
    if (reply.length !== 1 || typeof piece !== "string" || !(rowCount >= 0 && chars >= 0)) {
      throw badReply("it is not the page that was asked for");
    }
    if (rowCount - this.#overlap > this.#rowsAllowed) {
      this.isDone = true;
      return this.scan.bound!.onExceeded();
    }
    const nextChars = Math.min(0.95 * maxChars, (this.scan.ifLarge ?? this.scan).key ? KEYED_PAGE_CHARS : Infinity);
    const fittingRows = Math.max(1, Math.min(MAX_PAGE_ROWS, Math.floor(nextChars * rowCount / (chars || 1))));
    if (this.scan.ifLarge && (rowCount === this.#askedRows || chars > maxChars)) {
      [this.scan, this.#pageRows] = [this.scan.ifLarge, fittingRows];
      return;
    }
    if (this.#partial && this.#partial.totalChars !== chars) throw changed();
    const before = this.#partial?.text ?? "";
    if (piece.length !== Math.min(maxChars, chars - before.length)) throw badReply("its rows are cut short");
    const text = before + piece;
    const isWhole = text.length === chars;
    const isLastPage = isWhole && rowCount < this.#askedRows;
    if (!isLastPage && this.scan.isVolatile) {
      throw new SqliteUniverseError("UNSUPPORTED", "a result that differs on every run cannot be read in pages.");
    }
    const rows = isWhole || !this.#partial ? decodeRows(text, this.scan.width, String(encoding)) : [];
    if (isWhole && rows.length !== rowCount) throw badReply(`it has ${rows.length} of its ${rowCount} rows`);

    if (!isWhole && rows.length <= this.#overlap) {
      // Not one new row fits: ask for that row alone, and collect it piece by piece.
      if (this.#pageRows === 1) this.#partial = { text, totalChars: chars };
      this.#pageRows = 1;
      return;
    }
    if (this.#overlap && !sameRow(rows.shift(), this.#lastRow!)) throw changed();
    this.#partial = undefined;
    this.isDone = isLastPage;
    this.#pageRows = fittingRows;
    this.#rowsRead += rows.length;
    this.#lastRow = rows.at(-1) ?? this.#lastRow;
    return this.scan.onRows(rows);
  }
}

function sameRow(a: Cell[] | undefined, b: Cell[]): boolean {
  return a !== undefined && a.every((cell, i) => literal(cell) === literal(b[i]));
}

function changed(): SqliteUniverseError {
  return new SqliteUniverseError("SOURCE_CHANGED", "its rows changed while they were read in pages. Try again.");
}
