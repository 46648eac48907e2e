// What is known about one endpoint's schema. It is kept between queries, and checked by each request that reads rows.
import { SqliteUniverseError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Source } from "../../core/types.ts";
import { toValue } from "../../core/values.ts";
import type { ReadOptions, Scan } from "../../exact/reader.ts";
import { isInternal, plainColumn, readColumns, type SchemaObject, type Table } from "../../exact/schema.ts";
import { STAGING_GLOB } from "../../exact/staging.ts";
import { foldName, literal, quoteName } from "../../sql/quote.ts";
import { isSchemaTable, type TableName } from "../parse/names.ts";
import type { Constraints, Place, RemoteTable, TableIndex, TableSize } from "../tree/nodes.ts";
import { dependenciesOf, describe, jsonColumnsOf } from "./describe.ts";
import { Sizes } from "./tableSizes.ts";
import { constraintsOf } from "./tableConstraints.ts";
import { indexesOf } from "./tableIndexes.ts";

interface Described {
  table: Table;
  /** The table or view itself, and what a view is made of. */
  dependencies: SchemaObject[];
  indexes: TableIndex[];
  constraints?: Constraints;
}

export class Catalog {
  readonly #relations: Map<string, SchemaObject>;
  readonly #described = new Map<string, Described>();
  readonly #functions = new Map<string, Table | undefined>();

  constructor(readonly objects: SchemaObject[], private readonly sizes: Sizes = new Sizes()) {
    const relations = objects.filter(({ type }) => type === "table" || type === "view");
    this.#relations = new Map(relations.map((object) => [foldName(object.name), object]));
  }

  /** Whether it was made from this very schema, so that all that it has worked out still holds. */
  isOf(objects: SchemaObject[]): boolean {
    return objects.length === this.objects.length && objects.every(({ sql }, i) => sql === this.objects[i].sql);
  }

  has(table: string): boolean {
    return this.#relations.has(foldName(table));
  }

  /** The columns of a table-valued function, if the source has it. */
  async functionNamed(name: string, source: Source, options: ReadOptions): Promise<Table | undefined> {
    const key = foldName(name);
    if (!this.#functions.has(key)) {
      const columns = await readColumns(source, name, options);
      const table = { name, columns, primaryKey: [], uniqueKeys: [], isWithoutRowid: false, module: key };
      this.#functions.set(key, columns.length > 0 ? table : undefined);
    }
    return this.#functions.get(key);
  }

  async lookUp(name: TableName, place: Place, source: Source, options: ReadOptions): Promise<RemoteTable> {
    if (isSchemaTable(name.table)) return schemaTable(name, place);
    const key = foldName(name.table);
    const object = this.#relations.get(key);
    if (!object) {
      const names = [...this.#relations.values()].map(({ name }) => name).filter((name) => !isInternal(name));
      const message = `the endpoint has no table "${name.table}".${didYouMean(name.table, names)}`;
      throw new SqliteUniverseError("UNKNOWN_TABLE", message);
    }
    if (!this.#described.has(key)) {
      const dependencies = dependenciesOf(object, this.#relations);
      const table = await describe(dependencies, source, options);
      const [indexes, constraints] = [indexesOf(table, this.objects), constraintsOf(table, object, this.objects)];
      this.#described.set(key, { table, dependencies, indexes, constraints });
    }
    const { table, indexes, constraints, dependencies } = this.#described.get(key)!;
    const config = table.module === "fts5" ? this.#relations.get(`${key}_config`) : undefined;
    return {
      place,
      label: name.label,
      from: quoteName(table.name),
      table,
      isView: object.type === "view",
      indexes,
      constraints,
      size: place.tableRows === undefined ? this.sizeOf(key) : { rows: place.tableRows, distinct: Object.create(null) },
      definition: object.sql,
      rankSelect: config && `SELECT v FROM ${quoteName(config.name)} WHERE k='rank'`,
      jsonColumns: jsonColumnsOf(table, dependencies),
    };
  }

  sizeOf(name: string): TableSize | undefined {
    const described = this.#described.get(foldName(name));
    return described && this.sizes.of(described.table, described.indexes);
  }

  #entries(tables: string[]): Described[] {
    return [...new Set(tables.map(foldName))].flatMap((key) => this.#described.get(key) ?? []);
  }

  /** A scan that fails with SOURCE_CHANGED if any of these tables is no longer as described. */
  guard(tables: string[]): Scan | undefined {
    const entries = this.#entries(tables);
    // A plan may rely on a UNIQUE index, as it does on a key.
    const unique = entries.flatMap(({ indexes }) => indexes.flatMap(({ name, isUnique }) => isUnique ? name : []));
    const objects = [
      ...new Set(entries.flatMap(({ dependencies }) => dependencies)),
      ...this.objects.filter(({ type, name }) => type === "index" && unique.includes(name)),
    ];
    if (objects.length === 0) return undefined;
    const names = objects.map(({ name }) => literal(name));
    return {
      sql: `SELECT sql FROM sqlite_master WHERE type<>'trigger' AND name IN (${names})`,
      width: 1,
      onRows(rows): void {
        const current = new Set(rows.map(([sql]) => toValue(sql)));
        if (objects.every(({ sql }) => current.has(sql))) return;
        throw new SqliteUniverseError("SOURCE_CHANGED", "its schema changed while it was read. Try again.");
      },
    };
  }

  /** A scan that measures those of these tables that can be measured, if there are any. */
  sizesScan(tables: string[]): Scan | undefined {
    return this.sizes.scan(this.#measurable(tables), this.has("sqlite_stat1"));
  }

  /** A scan that brings what is known of these tables' sizes up to date, if that is due. */
  dueSizesScan(tables: string[]): Scan | undefined {
    return this.sizes.dueScan(this.#measurable(tables), this.has("sqlite_stat1"));
  }

  #measurable(tables: string[]): string[] {
    return this.#entries(tables).flatMap(({ table, dependencies: [own] }) =>
      own.type === "table" && !table.module ? [table.name] : []
    );
  }
}

/** An endpoint's `sqlite_schema`, with names that can be queried as they stand. */
export function schemaRelation(endpoint: string, moreColumns = ""): string {
  if (endpoint === "") return "sqlite_master";
  const prefixed = (column: string): string => `CAST(${literal(`${endpoint}/`)}||${column} AS TEXT) ${column}`;
  return `(SELECT type,${prefixed("name")},${prefixed("tbl_name")},rootpage,sql${moreColumns} FROM sqlite_master ` +
    `WHERE tbl_name NOT GLOB '${STAGING_GLOB}')`;
}

function schemaTable({ endpoint, label }: TableName, place: Place): RemoteTable {
  const from = schemaRelation(endpoint, ",rowid");
  const columns = ["type", "name", "tbl_name", "rootpage", "sql"]
    .map((name) => plainColumn(name, name === "rootpage" ? "INT" : "TEXT"));
  const table = {
    name: "sqlite_master",
    columns,
    rowid: "rowid",
    primaryKey: [],
    uniqueKeys: [],
    isWithoutRowid: false,
  };
  return { place, label, from, table, isView: false, indexes: [], size: { rows: 100, distinct: {} } };
}
