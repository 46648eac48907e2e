// Runs a SELECT in WebAssembly SQLite, on the pages that a native connection reads under its own lock. That SQLite
// takes an app's collations and old views, which the native ones refuse, and hands over rows several times faster.
import { loadRegexpsFor } from "../../wasm/functions/regexpLibrary.ts";
import { pagesOf } from "../../wasm/pages.ts";
import { PagedDatabase } from "../paged/database.ts";
import type { Cursor } from "./cursor.ts";

const READ_AHEAD_BYTES = 1 << 17;

export class PageEngine {
  readonly #database: PagedDatabase;

  constructor(readPages: (first: number, count: number) => Uint8Array, pageBytes: number, pageCount: number) {
    let run: { first: number; count: number; bytes: Uint8Array } | undefined;
    this.#database = new PagedDatabase({
      size: pageBytes * pageCount,
      read(offset, length) {
        const page = Math.floor(offset / pageBytes) + 1;
        if (page > pageCount) return new Uint8Array();
        if (!run || page < run.first || page >= run.first + run.count) {
          // A scan goes forward, past the pages of other tables here and there.
          const isScan = run !== undefined && page > run.first && page < run.first + run.count + 8;
          const count = isScan ? Math.min(READ_AHEAD_BYTES / pageBytes, pageCount - page + 1) : 1;
          run = { first: page, count, bytes: readPages(page, count) };
        }
        const start = offset - (run.first - 1) * pageBytes;
        return run.bytes.subarray(start, start + length);
      },
    });
  }

  async open(sql: string, timeMs: number): Promise<Cursor> {
    await loadRegexpsFor(sql);
    this.#database.db.setDeadline(performance.now() + timeMs);
    const statement = this.#database.prepare(sql);
    const pages = pagesOf(statement);
    return {
      heading: { columns: statement.columns, columnTypes: statement.columnTypes },
      next() {
        const { done = false, value: rows = [] } = pages.next();
        return { rows: rows as Exclude<typeof rows, void>, isLast: done };
      },
      end: () => statement.finalize(),
    };
  }

  close(): void {
    this.#database.close();
  }
}
