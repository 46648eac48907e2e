// One native connection to a file. It runs beside its binding, which may be in another process, so all that its
// methods take and give is plain data or cells.
import { messageOf } from "../../core/errors.ts";
import { bytesOf, type Cell } from "../../core/values.ts";
import {
  ENCODING_SELECT,
  type Heading,
  type NativeValue,
  nativeValue,
  parameterFor,
  plainCell,
  swappedCell,
} from "../native/driver.ts";
import type { Cursor, Page } from "./cursor.ts";
import type { NativeFile } from "./native.ts";
import type { PageEngine } from "./pageEngine.ts";

/** Whether `swap.ts` has rewritten a statement, and with which of its functions. */
export type Form = "plain" | "select" | "returning";

export const PAGE_BYTES = 250_000;
const PAGE_MS = 50;
const VALUES_PER_INSERT = 4000;

/** Instructions that compute, sort, or jump about in the file. */
const DOES_MORE_THAN_COPY = /Func|Cast|Concat|Agg|Count|Sorter|Ephemeral|Autoindex|VOpen|DeferredSeek|SeekRowid/;

/** A session, wherever it is. */
export interface Link {
  call(method: keyof Session, args: unknown[]): Promise<unknown>;
  /** Ends a session that does not answer, if that is possible. */
  kill?(): void;
}

/** Its calls must not overlap, except for `interrupt`. */
export class Session {
  readonly #cursors = new Map<number, Cursor>();
  #encoding?: string;
  #pageEngine?: PageEngine;
  #lastInsert?: { sql: string; statement: Awaited<ReturnType<NativeFile["prepare"]>> };

  constructor(private readonly file: NativeFile) {}

  async exec(sql: string): Promise<void> {
    await this.file.exec(sql);
  }

  /** All the rows of a statement whose text is known to be harmless. */
  async select(sql: string): Promise<Cell[][]> {
    return Array.from(await (await this.file.prepare(sql)).run([]), (row) => row.map(plainCell));
  }

  /** Runs a statement that has no columns. One that has some is only described. */
  async runOrDescribe(sql: string, args: Cell[]): Promise<Heading> {
    const statement = await this.file.prepare(sql);
    if (statement.heading.columns.length === 0) Array.from(await statement.run(args as NativeValue[]));
    return statement.heading;
  }

  async open(id: number, sql: string, args: Cell[], form: Form): Promise<void> {
    const toCell = form === "plain" ? plainCell : swappedCell(await this.#readEncoding());
    const statement = await this.file.prepare(sql);
    const run = async (limit: bigint): Promise<Iterator<NativeValue[]>> =>
      (await statement.run([...args as NativeValue[], ...form === "select" ? [limit] : []]))[Symbol.iterator]();
    let rows = await run(-1n);
    let isDone = false;
    this.#cursors.set(id, {
      heading: statement.heading,
      next() {
        const [page, startedAt]: [Cell[][], number] = [[], performance.now()];
        for (let bytes = 0; bytes < PAGE_BYTES && (page.length % 64 > 0 || performance.now() - startedAt < PAGE_MS);) {
          const step = rows.next();
          if ((isDone = step.done === true)) break;
          page.push(step.value.map(toCell));
          bytes += bytesOf(page.at(-1)!) + 1;
        }
        return { rows: page, isLast: isDone };
      },
      // A statement holds its lock until it ends, and libSQL cannot reset one. So it is run again for no rows.
      async end() {
        if (isDone) return;
        if (form === "select") rows = await run(0n);
        while (!rows.next().done);
      },
    });
  }

  /** Whether a SELECT only copies rows, so that it is quicker over pages, and the same in any version of SQLite. */
  async onlyCopies(sql: string, leastFileBytes: number): Promise<boolean> {
    if (!this.file.hasCheapPages || await this.#readEncoding() !== "UTF-8") return false;
    const [pageBytes, pageCount] = await this.#readSize();
    if (pageBytes * pageCount < leastFileBytes) return false;
    // EXPLAIN shows the statement's blobs as text, which need not be UTF-8.
    if (/x'/i.test(sql)) return false;
    return !(await this.select(`EXPLAIN ${sql}`)).some(([, opcode]) => DOES_MORE_THAN_COPY.test(String(opcode)));
  }

  async openOverPages(id: number, sql: string, timeMs: number): Promise<Heading> {
    if (!this.#pageEngine) {
      const { PageEngine } = await import("./pageEngine.ts");
      this.#pageEngine = new PageEngine(await this.file.pageReader(), ...await this.#readSize());
    }
    this.#cursors.set(id, await this.#pageEngine.open(sql, timeMs));
    return this.#cursors.get(id)!.heading;
  }

  async next(id: number): Promise<Page> {
    const page = this.#cursors.get(id)!.next();
    if (page.isLast) await this.end(id);
    return page;
  }

  async end(id: number): Promise<void> {
    const cursor = this.#cursors.get(id);
    this.#cursors.delete(id);
    try {
      await cursor?.end();
    } catch {
      // A statement that fails has ended too.
    }
  }

  async insert(head: string, width: number, rows: Cell[][]): Promise<void> {
    const rowsPerStatement = Math.ceil(VALUES_PER_INSERT / width);
    const plainTuple = `(${new Array(width).fill("?")})`;
    for (let start = 0; start < rows.length; start += rowsPerStatement) {
      const [tuples, args]: [string[], NativeValue[]] = [[], []];
      for (const row of rows.slice(start, start + rowsPerStatement)) {
        let isPlain = true;
        for (let i = 0; i < width; i++) {
          args.push(nativeValue(row[i]));
          isPlain &&= parameterFor(row[i]) === "?";
        }
        tuples.push(isPlain ? plainTuple : `(${row.slice(0, width).map(parameterFor)})`);
      }
      const sql = `${head} VALUES${tuples}`;
      const statement = this.#lastInsert?.sql === sql ? this.#lastInsert.statement : await this.file.prepare(sql);
      if (start === 0) this.#lastInsert = { sql, statement };
      Array.from(await statement.run(args));
    }
  }

  /** Outside a transaction. The copy keeps its rowids. */
  async copyTo(path: string): Promise<void> {
    try {
      await this.file.copyTo(path);
    } catch (error) {
      // VACUUM makes each table and index again, which takes the app's own collations and functions.
      if (!/no such (collation|function|column)|no query solution|unknown function/.test(messageOf(error))) throw error;
      await this.#copyPages(path);
    }
  }

  async #copyPages(path: string): Promise<void> {
    const { open } = await import("node:fs/promises");
    await this.exec("BEGIN");
    const copy = await open(path, "w");
    try {
      const [pageBytes, pageCount] = await this.#readSize();
      const [readPages, count] = [await this.file.pageReader(), (1 << 20) / pageBytes];
      for (let first = 1; first <= pageCount; first += count) {
        const bytes = readPages(first, Math.min(count, pageCount - first + 1));
        // As VACUUM INTO does, leave WAL mode, so that the copy is one file.
        await copy.writeFile(first === 1 ? bytes.fill(1, 18, 20) : bytes);
      }
    } finally {
      await copy.close();
      await this.exec("ROLLBACK");
    }
  }

  async #readEncoding(): Promise<string> {
    return this.#encoding ??= String((await this.select(ENCODING_SELECT))[0][0]);
  }

  async #readSize(): Promise<[pageBytes: number, pageCount: number]> {
    return (await this.select("SELECT * FROM pragma_page_size, pragma_page_count"))[0] as [number, number];
  }

  interrupt(): Promise<void> {
    return Promise.resolve(this.file.interrupt());
  }

  /** Ends the statements, and commits. */
  async commit(): Promise<void> {
    for (const id of this.#cursors.keys()) await this.end(id);
    await this.exec("COMMIT");
  }

  /** Undoes what was not committed. */
  async close(hasWritten: boolean): Promise<void> {
    for (const id of this.#cursors.keys()) await this.end(id);
    this.#pageEngine?.close();
    this.#pageEngine = this.#lastInsert = undefined;
    await this.exec("ROLLBACK").catch(() => {});
    const [[mode]] = await this.select("PRAGMA journal_mode").catch(() => [["unknown"]]);
    // Other connections may keep the log alive. Until it is folded in, a copy of the file would lack these rows.
    if (hasWritten && mode === "wal") await this.exec("PRAGMA wal_checkpoint(PASSIVE)").catch(() => {});
    await this.file.close(mode === "wal");
  }
}
