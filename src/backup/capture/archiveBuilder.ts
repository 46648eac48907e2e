// Builds the in-memory copy of a source. What the WASM build cannot create is set aside, to be restored from its SQL.
import { hasCode } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import type { Scan } from "../../exact/reader.ts";
import { affinityOf, type Column, tableScan } from "../../exact/schema.ts";
import { quoteName } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { isPastSizeLimit, limitSize, tooLarge } from "../archive/archive.ts";
import { cannotCarry, insertInto, type Item, type TableItem } from "../archive/inventory.ts";

const BUILT_IN_COLLATIONS = ["NOCASE", "RTRIM"];

export class ArchiveBuilder {
  readonly db = new Database(sharedEngine);
  readonly setAside: Item[] = [];
  readonly rowCounts = new Map<string, number>();

  constructor(private readonly inventory: Item[], private readonly maxBytes: number) {
    limitSize(this.db, maxBytes);
  }

  createTables(): void {
    const tables = this.inventory.filter(({ type }) => type === "table");
    for (const item of tables) {
      if (item.isShadow || this.#create(item) || !item.table) continue;
      const columns = item.table.columns.map(standInColumn);
      this.#carrying(item, () => this.db.exec(`CREATE TABLE ${quoteName(item.name)}(${columns})`));
    }
    for (const item of tables.filter(({ isShadow }) => isShadow)) {
      const exists = this.db.select("SELECT 1 FROM sqlite_master WHERE name=? COLLATE NOCASE", [item.name]).length > 0;
      this.#carrying(item, () => this.db.exec(exists ? `DELETE FROM ${quoteName(item.name)}` : item.sql));
    }
  }

  /** A scan that fills the table. A stand-in cannot work out generated columns, so it takes their values too. */
  scanOf(item: TableItem, onLoaded: (rows: number) => void): Scan {
    const generated = this.setAside.includes(item) ? item.table.columns.filter(({ isGenerated }) => isGenerated) : [];
    const columns = [...item.columns, ...generated.map(({ name }) => quoteName(name))];
    this.rowCounts.set(item.name, 0);
    return {
      ...tableScan(item.table, columns),
      onRows: (rows) => {
        this.#carrying(item, () => this.db.insert(insertInto(item.name, columns), columns.length, rows));
        this.rowCounts.set(item.name, this.rowCounts.get(item.name)! + rows.length);
        onLoaded(rows.length);
      },
    };
  }

  /** Indexes are quicker to build after the rows, and triggers must not see them arrive. */
  finish(counters: Cell[][]): void {
    for (const type of ["view", "index", "trigger"]) {
      for (const item of this.inventory) if (item.type === type) this.#create(item);
    }
    if (counters.length === 0) return;
    // Only AUTOINCREMENT makes `sqlite_sequence`, and a stand-in does not have it.
    const maker = quoteName(crypto.randomUUID());
    this.db.exec(`CREATE TABLE ${maker}(id INTEGER PRIMARY KEY AUTOINCREMENT); DROP TABLE ${maker}`);
    this.db.exec("DELETE FROM sqlite_sequence");
    this.db.insert("INSERT INTO sqlite_sequence", 2, counters);
  }

  /** Returns whether it was created, and not set aside. */
  #create(item: Item): boolean {
    return this.#carrying(item, () => {
      try {
        this.db.withPrepared(item.sql, (statement) => statement.step());
        return true;
      } catch (error) {
        if (hasCode(error, "CONSTRAINT", "LIMIT_EXCEEDED")) throw error;
        this.setAside.push(item);
        return false;
      }
    });
  }

  #carrying<T>(item: Item, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw isPastSizeLimit(error) ? tooLarge(this.maxBytes) : cannotCarry(item, error);
    }
  }
}

/** A column that holds and compares values as the original does, as far as the WASM build can. */
function standInColumn({ name, declaredType, affinity, collation }: Column): string {
  const type = declaredType !== "" && affinityOf(declaredType) === affinity ? ` ${quoteName(declaredType)}` : "";
  return quoteName(name) + type + (BUILT_IN_COLLATIONS.includes(collation) ? ` COLLATE ${collation}` : "");
}
