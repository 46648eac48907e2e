// Builds an archive from a source's schema and rows. What the WASM build cannot create is set aside, to be restored
// from its SQL.
import { throwIfAborted } from "../../core/abort.ts";
import { hasCode } from "../../core/errors.ts";
import { Pacer } from "../../core/pacer.ts";
import type { Source } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { readRows, type Scan } from "../../exact/reader.ts";
import { type Column, tableScan } from "../../exact/schema.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import { appCodeIn } from "../archive/appCode.ts";
import { type Archive, isPastSizeLimit, limitSize } from "../archive/archive.ts";
import { requoteViews } from "../archive/doubleQuotedStrings.ts";
import { cannotCarry, insertInto, type Item, type TableItem } from "../archive/inventory.ts";
import { standInFor } from "../archive/standIn.ts";
import { TempFile } from "../temp/tempFile.ts";
import { openDatabaseIn } from "../temp/vfs.ts";
import { tooLarge, type Workspace } from "../temp/workspace.ts";
import { isRefusal } from "./outline.ts";

export class ArchiveBuilder {
  readonly db: Database;
  readonly #file: TempFile;
  readonly #setAside: Item[] = [];
  readonly #rowCounts = new Map<string, number>();
  /** A stand-in cannot work out generated columns, so it takes their values too. */
  readonly #generatedColumns = new Map<Item, Column[]>();

  constructor(
    private readonly inventory: Item[],
    private readonly job: Workspace & { isForReading?: boolean },
    pageBytes?: number,
  ) {
    this.#file = new TempFile(job.disk);
    this.db = openDatabaseIn(this.#file, job.disk);
    limitSize(this.db, job.maxBytes, pageBytes);
    this.db.exec(`PRAGMA ignore_check_constraints=${job.isForReading === true}`);
  }

  /** Whether an archive of these objects would set nothing aside. */
  static canCreateAll(inventory: Item[], workspace: Workspace): boolean {
    const builder = new ArchiveBuilder(inventory, workspace);
    try {
      return ["table", "view", "index", "trigger"].every((type) =>
        inventory.every((item) => item.type !== type || item.isShadow || builder.#create(item))
      );
    } finally {
      builder.db.close();
    }
  }

  async createTables(source: Source): Promise<void> {
    const tables = this.inventory.filter(({ type }) => type === "table");
    for (const item of tables) {
      if (item.isShadow || this.#create(item) || !item.table) continue;
      const columns: Column[] = [];
      for (const column of item.table.columns) {
        if (!column.isGenerated || await this.#canRead(source, item, column)) columns.push(column);
      }
      this.#generatedColumns.set(item, columns.filter(({ isGenerated }) => isGenerated));
      this.#carrying(item, () => this.db.exec(standInFor(item.name, columns)));
    }
    for (const item of tables.filter(({ isShadow }) => isShadow)) {
      const exists = this.db.select("SELECT 1 FROM sqlite_master WHERE name=? COLLATE NOCASE", [item.name]).length > 0;
      this.#carrying(item, () => this.db.exec(exists ? `DELETE FROM ${quoteName(item.name)}` : item.sql));
    }
  }

  /** A virtual column may call a function that only its app has. */
  #canRead(source: Source, table: Item, column: Column): Promise<boolean> {
    const sql = `SELECT ${quoteName(column.name)} FROM ${quoteName(table.name)} LIMIT 1`;
    return readRows(source, sql, 1, { signal: this.job.signal })
      .then(() => true, (error) => isRefusal(error) ? false : Promise.reject(error));
  }

  /** A scan that fills the table. */
  scanOf(item: TableItem, onLoaded: (rows: number) => void): Scan {
    const generated = this.#generatedColumns.get(item) ?? [];
    const columns = [...item.columns, ...generated.map(({ name }) => quoteName(name))];
    this.#rowCounts.set(item.name, 0);
    return {
      ...tableScan(item.table, columns),
      onRows: (rows) => {
        this.#carrying(item, () => this.db.insert(insertInto(item.name, columns), columns.length, rows));
        this.#rowCounts.set(item.name, this.#rowCounts.get(item.name)! + rows.length);
        onLoaded(rows.length);
      },
    };
  }

  /** Indexes are quicker to build after the rows, and triggers must not see them arrive. */
  async finish(counters: Cell[][]): Promise<Omit<Archive, "isSnapshot" | "sawChanges">> {
    const { db, inventory } = this;
    const pacer = new Pacer();
    for (const item of ["view", "index", "trigger"].flatMap((type) => inventory.filter((item) => item.type === type))) {
      await pacer.pause();
      throwIfAborted(this.job.signal);
      this.#create(item);
    }
    this.#setCounters(counters.filter(([table]) => this.#rowCounts.has(table as string)));
    requoteViews(db, inventory);
    return { db, file: this.#file, inventory, rowCounts: this.#rowCounts, setAside: this.#setAside };
  }

  #setCounters(counters: Cell[][]): void {
    if (counters.length === 0) return;
    // Only AUTOINCREMENT makes `sqlite_sequence`, and a stand-in does not have it.
    const maker = quoteName(crypto.randomUUID());
    this.db.exec(`CREATE TABLE ${maker}(id INTEGER PRIMARY KEY AUTOINCREMENT); DROP TABLE ${maker}`);
    this.db.exec("DELETE FROM sqlite_sequence");
    this.db.insert("INSERT INTO sqlite_sequence", 2, counters);
  }

  /** Returns whether it was created, and not set aside. */
  #create(item: Item): boolean {
    const isCreated = appCodeIn([item]).length === 0 && this.#carrying(item, () => {
      try {
        this.db.withPrepared(item.sql, (statement) => statement.step());
        return true;
      } catch (error) {
        if (hasCode(error, "CONSTRAINT", "LIMIT_EXCEEDED")) throw error;
        return false;
      }
    });
    if (!isCreated) this.#setAside.push(item);
    return isCreated;
  }

  #carrying<T>(item: Item, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw isPastSizeLimit(error) ? tooLarge(this.job.maxBytes) : cannotCarry(item, error);
    }
  }
}
