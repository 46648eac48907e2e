import { encodeUtf8 } from "../../core/bytes.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import type { Prepared } from "../../wasm/prepared.ts";
import type { Part } from "../parts.ts";
import { type Format, FORMATS } from "./formats.ts";
import type { Job, Printed } from "./job.ts";

/** Room for the keys and brackets around a result. */
const ENVELOPE_BYTES = 80;
const PIECE_BYTES = 60_000;
// deno-lint-ignore no-control-regex
const NOT_ASCII = /[^\x00-\x7f]/;

/** Prints the results of one job, and counts their bytes. */
export class Printer {
  bytes = 0;

  constructor(private readonly job: Job, private readonly checkClock: () => void) {}

  describe(statement: Prepared): Printed {
    const params = statement.parameterNames.map((name) => ({ name: name ?? null }));
    if (!this.#fits(JSON.stringify(params), 0)) throw tooManyBytes();
    return { ...this.#heading(statement), rows: [], rowCount: 0, hasMore: false, params };
  }

  print(statement: Prepared): Printed {
    const { page, hasCursor, budget, format } = this.job;
    const { width } = statement;
    const { columns, columnTypes } = this.#heading(statement);
    const { separator, printer, isAbridged }: Format = FORMATS[format];
    const printRow = printer(columns);
    const maxRows = Math.min(page?.size ?? Infinity, budget.rows);
    const lines: string[] = [];
    const rows: Part[] = [];
    let rowCount = 0;
    let pieceStart = this.bytes;
    let cursor: string | undefined;
    let hasRow = statement.step();
    for (let skipped = 0; hasRow && skipped < (page?.skip ?? 0); skipped++) hasRow = statement.step();
    for (; hasRow && rowCount < maxRows && this.bytes < (page?.bytes ?? Infinity); hasRow = statement.step()) {
      const row = statement.row(width, true);
      const position = hasCursor ? String(row.pop()) : undefined;
      // Printing a row takes several times its size in memory, so one that cannot fit is not printed.
      const line = isAbridged || leastBytes(row) <= budget.bytes ? printRow(row) : undefined;
      if (line === undefined || !this.#fits(line, separator.length)) {
        if (page && rowCount > 0) break;
        throw tooManyBytes();
      }
      if (this.bytes > (budget.quickBytes ?? Infinity)) throw new SqliteUniverseError("LIMIT_EXCEEDED", "It is large.");
      if (lines.length > 0 && this.bytes - pieceStart > PIECE_BYTES) {
        rows.push(encodeUtf8(lines.splice(0).join(separator) + separator).buffer);
        pieceStart = this.bytes;
      }
      lines.push(line);
      cursor = position;
      // Printing takes longer than SQLite's few steps for a row, by which its own checks of the clock are spaced.
      if (++rowCount % 64 === 0) this.checkClock();
    }
    if (hasRow && !page) throw tooLarge(`has more than ${budget.rows} rows (limits.rows)`);
    rows.push(lines.join(separator));
    return { columns, columnTypes, rows, rowCount, hasMore: hasRow, cursor };
  }

  #heading(statement: Prepared): Pick<Printed, "columns" | "columnTypes"> {
    const columns = statement.columns.slice(0, this.job.hasCursor ? -1 : undefined);
    const columnTypes = statement.columnTypes.slice(0, columns.length);
    if (!this.#fits(JSON.stringify([columns, columnTypes]), ENVELOPE_BYTES)) throw tooManyBytes();
    return { columns, columnTypes };
  }

  #fits(text: string, extraBytes: number): boolean {
    const room = this.job.budget.bytes - this.bytes - extraBytes;
    const size = text.length <= room && NOT_ASCII.test(text) ? encodeUtf8(text).length : text.length;
    if (size <= room) this.bytes += size + extraBytes;
    return size <= room;
  }
}

function leastBytes(row: Cell[]): number {
  return row.reduce<number>((sum, cell) => sum + ((cell as { length?: number } | null)?.length ?? 0), 0);
}

function tooManyBytes(): SqliteUniverseError {
  return tooLarge("has more bytes than this endpoint sends at once");
}

function tooLarge(how: string): SqliteUniverseError {
  return new SqliteUniverseError("RESPONSE_TOO_LARGE", `The result ${how}. Ask for less, or read it in pages.`);
}
