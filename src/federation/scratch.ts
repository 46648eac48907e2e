// The in-memory database in which one statement is checked or run.
import { messageOf } from "../core/errors.ts";
import type { Cell } from "../core/values.ts";
import type { Affinity, Table } from "../exact/schema.ts";
import { literal, quoteName } from "../sql/quote.ts";
import type { SqlFunction } from "../wasm/callbacks.ts";
import { Database } from "../wasm/database.ts";
import { sharedEngine } from "../wasm/shared.ts";
import type { Call } from "./call.ts";
import { USER_FUNCTION_PREFIX, type ValueType } from "./tree/nodes.ts";
import { isBuiltInCollation } from "./tree/typing.ts";

/** While all tables are smaller, any join order is fast enough. */
const MEASURED_ROWS = 100;

/** Functions that only trees call. The module that writes such a call adds its function when it is loaded. */
export const LOADED_FUNCTIONS: Map<string, SqlFunction> = new Map();

export interface LocalColumn {
  name: string;
  declaredType: string;
  collation: string;
  affinity?: Affinity;
  /** The expression of a generated column. */
  generatedAs?: string;
}

export interface LocalTable extends Pick<Table, "name" | "rowidColumn"> {
  columns: LocalColumn[];
  /** Present for a table WITHOUT ROWID. */
  primaryKey?: Table["primaryKey"];
}

/** A local table in the shape of a source's, without its hidden columns. */
export function localTableOf({ name, columns, rowidColumn, primaryKey, isWithoutRowid }: Table): LocalTable {
  const visible = columns.filter(({ isHidden }) => !isHidden);
  return { name, columns: visible, rowidColumn, primaryKey: isWithoutRowid ? primaryKey : undefined };
}

/** Columns named `c0`, `c1` and so on. Whoever uses one with no affinity puts a `+` before it. */
export function numberedColumns(types: ValueType[]): LocalColumn[] {
  return types.map(({ affinity, collation }, i) => ({
    name: `c${i}`,
    declaredType: affinity === "NONE" ? "" : affinity,
    collation,
  }));
}

export function definitionOf({ name, columns, rowidColumn, primaryKey }: LocalTable): string {
  // Only in a STRICT table does ANY mean no affinity.
  const isStrict = columns.some(({ declaredType, affinity }) => declaredType === "ANY" && affinity === "BLOB");
  const parts = columns.map(({ name, declaredType, collation, generatedAs }, i) => {
    const type = i === rowidColumn ? "INTEGER PRIMARY KEY" : declaredType && quoteName(declaredType);
    return `${quoteName(name)} ${type}${collation === "BINARY" ? "" : ` COLLATE ${quoteName(collation)}`}` +
      (generatedAs ? ` AS (${generatedAs})` : "");
  });
  const key = primaryKey?.map(({ column, collation }) =>
    `${quoteName(columns[column].name)} COLLATE ${isBuiltInCollation(collation) ? collation : "BINARY"}`
  );
  const options = [...key ? ["WITHOUT ROWID"] : [], ...isStrict ? ["STRICT"] : []];
  return `CREATE TABLE ${quoteName(name)}(${parts}${key ? `,PRIMARY KEY(${key})` : ""}) ${options}`;
}

/** Compiles SQL that may call functions which only a source has. Each is added to `missing`, and fails if it is called. */
export function declaringMissingFunctions<T>(db: Database, missing: string[], compile: () => T): T {
  for (;;) {
    try {
      return compile();
    } catch (error) {
      const name = /^no such function: (.+)/s.exec(messageOf(error))?.[1];
      if (name === undefined || missing.includes(name)) throw error;
      missing.push(name);
      db.declareFunction(name);
    }
  }
}

/**
 * A table that will hold rows is made without its types, and gets them once it is filled.
 * Its values are then stored exactly as they came,
 * also where a view's declared type does not fit them.
 */
export class Scratch {
  readonly db: Database = new Database(sharedEngine);
  readonly #rowsByTable = new Map<string, number>();

  constructor(call: Call) {
    call.defer(() => this.db.close());
    this.db.setDeadline(call.deadline);
    for (const [name, definition] of LOADED_FUNCTIONS) this.db.defineFunction(name, definition);
    for (const [name, definition] of call.settings.functions) {
      this.db.defineFunction(USER_FUNCTION_PREFIX + name, definition);
    }
  }

  create(table: LocalTable): void {
    this.#declareCollations(table);
    this.db.exec(definitionOf(table));
  }

  createUntyped(table: LocalTable): void {
    this.#declareCollations(table);
    const columns = table.columns.map((column) => ({ ...column, declaredType: "", collation: "BINARY" }));
    this.db.exec(definitionOf({ ...table, columns }));
  }

  /** A column with an app's own collation can be read here. Only comparing under it fails. */
  #declareCollations({ columns }: LocalTable): void {
    for (const { collation } of columns) {
      if (!isBuiltInCollation(collation)) this.db.declareCollation(collation, { refusesToCompare: true });
    }
  }

  /** Takes as many cells of each row as there are names. */
  insert(table: string, columns: string[], rows: Cell[][]): void {
    this.#rowsByTable.set(table, this.rowsIn(table) + rows.length);
    this.db.insert(`INSERT OR FAIL INTO ${quoteName(table)}(${columns.map(quoteName)})`, columns.length, rows);
  }

  empty(table: string): void {
    this.db.exec(`DELETE FROM ${quoteName(table)}`);
    this.#rowsByTable.delete(table);
  }

  rowsIn(table: string): number {
    return this.#rowsByTable.get(table) ?? 0;
  }

  /** Tells SQLite how large the tables are, so that it can choose a join order. */
  measure(): void {
    if ([...this.#rowsByTable.values()].some((rows) => rows >= MEASURED_ROWS)) {
      this.db.exec("PRAGMA analysis_limit=1000; ANALYZE");
    }
  }

  applyTypes(tables: LocalTable[]): void {
    if (tables.length === 0) return;
    const updates = tables.map((table) =>
      `UPDATE sqlite_master SET sql=${literal(definitionOf(table))} WHERE name=${literal(table.name)};`
    );
    this.db.exec(`PRAGMA writable_schema=on; ${updates.join("")} PRAGMA writable_schema=reset`);
  }
}
