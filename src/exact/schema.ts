// What a source holds, learned from the SQL in its `sqlite_master`.
import type { Source } from "../core/types.ts";
import { type Cell, toValue } from "../core/values.ts";
import { type Ast, textOf, tokens, tryParse } from "../sql/parse.ts";
import { foldName, literal, quoteName, sameName } from "../sql/quote.ts";
import { type ReadOptions, readRows, type Scan } from "./reader.ts";
import type { Meaning } from "./scanned.ts";

export interface SchemaObject {
  type: "table" | "view" | "index" | "trigger";
  name: string;
  /** The table that an index or a trigger is on. */
  tableName: string;
  sql: string;
}

export type Affinity = "INTEGER" | "REAL" | "NUMERIC" | "TEXT" | "BLOB";

export interface Column {
  name: string;
  declaredType: string;
  affinity: Affinity;
  /** In upper case. */
  collation: string;
  isGenerated: boolean;
  /** A virtual table's column that `*` leaves out. */
  isHidden: boolean;
  /** For a file's column that is converted, or that a statement may have to be warned of. */
  meaning?: Meaning;
}

export interface Table {
  name: string;
  columns: Column[];
  /** A name by which its rowid can be read: none for WITHOUT ROWID, or when columns have taken all three. */
  rowid?: string;
  /** The index of the INTEGER PRIMARY KEY column, which is the rowid. */
  rowidColumn?: number;
  /** The primary key's columns, each with the collation under which it is unique. */
  primaryKey: { column: number; collation: string }[];
  /** The columns of each UNIQUE constraint. */
  uniqueKeys: number[][];
  isWithoutRowid: boolean;
  /** For a virtual table, its module in lower case. */
  module?: string;
}

export const ROWID_NAMES = ["rowid", "_rowid_", "oid"];

/** Objects that have SQL, in the order in which they were made. Its rows are for {@link toSchemaObjects}. */
export const SCHEMA_SELECT = "SELECT type,name,tbl_name,sql FROM sqlite_master WHERE sql NOT NULL";

export function toSchemaObjects(rows: Cell[][]): SchemaObject[] {
  return rows.map((row) => {
    const [type, name, tableName, sql] = row.map((cell) => String(toValue(cell)));
    return { type: type as SchemaObject["type"], name, tableName, sql };
  });
}

export async function readSchema(source: Source, options?: ReadOptions): Promise<SchemaObject[]> {
  return toSchemaObjects(await readRows(source, SCHEMA_SELECT, 4, options));
}

/** SQLite's, the libSQL server's and D1's own tables, which are no user's data. */
export function isInternal(name: string): boolean {
  return /^(sqlite_|_litestream_(seq|lock)$|libsql_wasm_func_table$|_cf_(METADATA|KV)$)/i.test(name);
}

export function affinityOf(declaredType: string): Affinity {
  if (/INT/i.test(declaredType)) return "INTEGER";
  if (/CHAR|CLOB|TEXT/i.test(declaredType)) return "TEXT";
  if (/BLOB|^$/i.test(declaredType)) return "BLOB";
  return /REAL|FLOA|DOUB/i.test(declaredType) ? "REAL" : "NUMERIC";
}

export function plainColumn(name: string, declaredType: string): Column {
  const affinity = affinityOf(declaredType);
  return { name, declaredType, affinity, collation: "BINARY", isGenerated: false, isHidden: false };
}

/** Describes a table. That takes a request only for a virtual table, whose SQL does not name its columns. */
export async function describeTable(source: Source, object: SchemaObject, options?: ReadOptions): Promise<Table> {
  const statement = tryParse(object.sql);
  if (statement?.type === "CreateTableStmt" && statement.body.type === "ColumnsAndConstraintsCreateTableBody") {
    return fromDefinition(object, statement.body);
  }
  const columns = await readColumns(source, object.name, options);
  const module = statement?.type === "CreateVirtualTableStmt" ? foldName(statement.moduleName.text) : undefined;
  const rowid = freeRowidName(columns);
  return { name: object.name, columns, rowid, primaryKey: [], uniqueKeys: [], isWithoutRowid: false, module };
}

/** The columns of a table or view as its source lists them, which is without their collations. */
export async function readColumns(source: Source, name: string, options?: ReadOptions): Promise<Column[]> {
  const rows = await readRows(source, `SELECT name,type,hidden FROM pragma_table_xinfo(${literal(name)})`, 3, options);
  return rows.map(([name, type, hidden]) => ({
    ...plainColumn(String(name), String(type)),
    isHidden: hidden === 1,
    isGenerated: hidden === 2 || hidden === 3,
  }));
}

const WITHOUT_ROWID_FLAG = 0x80;
const STRICT_FLAG = 0x10000;

function fromDefinition({ name, sql }: SchemaObject, body: Ast.ColumnsAndConstraintsCreateTableBody): Table {
  const columns = body.columns.map((column) => columnFromDefinition(sql, column, (body.flags & STRICT_FLAG) !== 0));
  const uniqueKeys: number[][] = [];
  let primaryKey: Table["primaryKey"] = [];
  let mayBeRowid = true;
  body.columns.forEach(({ constraints }, column) => {
    for (const { constraint } of constraints) {
      if (constraint.type === "UniqueColumnConstraint") uniqueKeys.push([column]);
      if (constraint.type !== "PrimaryKeyColumnConstraint") continue;
      primaryKey = [{ column, collation: columns[column].collation }];
      mayBeRowid = constraint.order !== "Desc"; // A quirk that SQLite keeps for compatibility.
    }
  });
  for (const { constraint } of body.constraints ?? []) {
    if (constraint.type === "PrimaryKeyTableConstraint") primaryKey = indexedColumns(constraint.columns, columns);
    if (constraint.type === "UniqueTableConstraint") {
      uniqueKeys.push(indexedColumns(constraint.columns, columns).map(({ column }) => column));
    }
  }
  const isWithoutRowid = (body.flags & WITHOUT_ROWID_FLAG) !== 0;
  const hasRowidColumn = !isWithoutRowid && mayBeRowid && primaryKey.length === 1 &&
    columns[primaryKey[0].column]?.declaredType === "INTEGER";
  const rowidColumn = hasRowidColumn ? primaryKey[0].column : undefined;
  const rowid = isWithoutRowid ? undefined : freeRowidName(columns);
  return { name, columns, rowid, rowidColumn, primaryKey, uniqueKeys, isWithoutRowid };
}

function columnFromDefinition(sql: string, definition: Ast.ColumnDefinition, isStrict: boolean): Column {
  const column = plainColumn(definition.colName.text, declaredTypeOf(sql, definition.colType));
  if (isStrict && column.declaredType === "ANY") column.affinity = "BLOB";
  for (const { constraint } of definition.constraints) {
    if (constraint.type === "CollateColumnConstraint") column.collation = constraint.collationName.text.toUpperCase();
    if (constraint.type === "GeneratedColumnConstraint") column.isGenerated = true;
  }
  return column;
}

function declaredTypeOf(sql: string, type: Ast.Type | undefined): string {
  if (!type) return "";
  const text = textOf(sql, type.span);
  // The grammar takes the words GENERATED ALWAYS for part of the type, and SQLite then trims them.
  const declared = (/^["'`[]/.test(text) && !type.size ? type.name : text).replace(/\s*\bgenerated\s+always$/i, "");
  return /^(int|integer|real|text|blob|any)$/i.test(declared) ? declared.toUpperCase() : declared;
}

/** The columns that an index or a key lists. An expression has the column -1. */
export function indexedColumns(terms: readonly Ast.SortedColumn[], columns: Column[]): Table["primaryKey"] {
  return terms.map(({ expr }) => {
    const collation = expr.type === "CollateExpr" ? expr.collation.toUpperCase() : undefined;
    while (expr.type === "CollateExpr" || expr.type === "ParenthesizedExpr") {
      expr = expr.type === "CollateExpr" ? expr.expr : expr.exprs[0];
    }
    const name = expr.type === "Id" ? expr.name : expr.type === "StringLiteral" ? expr.value : undefined;
    const column = columns.findIndex((column) => name !== undefined && sameName(column.name, name));
    return { column, collation: collation ?? columns[column]?.collation ?? "BINARY" };
  });
}

export function freeRowidName(columns: Column[]): string | undefined {
  return ROWID_NAMES.find((name) => !columns.some((column) => sameName(column.name, name)));
}

/** The arguments of a CREATE VIRTUAL TABLE statement, each as it was written. */
export function moduleArguments(sql: string): string[] {
  const args: string[] = [];
  let [depth, start] = [0, 0];
  for (const { kind, offset } of tokens(sql)) {
    if (kind === "RP") depth--;
    if ((kind === "RP" && depth === 0) || (kind === "COMMA" && depth === 1)) args.push(sql.slice(start, offset).trim());
    if ((kind === "LP" && depth++ === 0) || (kind === "COMMA" && depth === 1)) start = offset + 1;
  }
  return args.filter((arg) => arg !== "");
}

/** Expressions by which a table can be paged: unique together, and never NULL. Empty if it has none. */
export function pagingKey(table: Table): string[] {
  if (table.rowidColumn !== undefined) return [quoteName(table.columns[table.rowidColumn].name)];
  if (!table.isWithoutRowid) return table.rowid && table.module !== "fts5vocab" ? [table.rowid] : [];
  return table.primaryKey.map(({ column, collation }) => {
    const { name, collation: own } = table.columns[column];
    return quoteName(name) + (collation === own ? "" : ` COLLATE ${quoteName(collation)}`);
  });
}

/** The part of a scan that reads these expressions from a table by key. Key columns that they lack follow them. */
export function tableScan(
  table: Table,
  expressions: string[],
  where?: string,
  from: string = quoteName(table.name),
): Omit<Scan, "onRows"> {
  const key = pagingKey(table);
  const selected = [...expressions, ...key.filter((expression) => !expressions.includes(expression))];
  const sql = `SELECT ${selected} FROM ${from}${where ? ` WHERE ${where}` : ""}`;
  const columns = [...table.columns.map(({ name }) => name), ...table.rowid ? [table.rowid] : []];
  const names = new Map(columns.map((name) => [name === table.rowid ? name : quoteName(name), name]));
  const outputs = !where && selected.every((it) => names.has(it)) ? selected.map((it) => names.get(it)!) : undefined;
  return {
    sql,
    needs: { columns, filters: [], byRow: { sql, offset: 0, limit: Infinity, hasWhere: Boolean(where), outputs } },
    width: selected.length,
    key: key.length > 0 ? key.map((expression) => selected.indexOf(expression)) : undefined,
  };
}
