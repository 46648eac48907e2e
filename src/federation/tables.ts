// `universe.tables()`: the tables of the sources that a universe's options name.
import { throwIfAborted } from "../core/abort.ts";
import { SqliteUniverseError } from "../core/errors.ts";
import type { Interfaces } from "../core/routing.ts";
import { didYouMean } from "../core/suggest.ts";
import type { Warning } from "../core/types.ts";
import { sameName } from "../sql/quote.ts";
import type { ExecuteOptions } from "./call.ts";
import { withoutSecrets } from "./labels.ts";
import {
  asTyped,
  type DescribedSource,
  listed,
  type ListedColumn,
  type ListedSource,
  type ListedTable,
  listedViews,
  type Queryable,
  type SourceLabel,
  tablesAt,
  withColumns,
} from "./listing.ts";
import { tableName } from "./parse/names.ts";

/** A table or view of a universe. */
export interface TableInfo {
  /** Its full name, such as `shop/orders`. In SQL it goes in double quotes. */
  name: string;
  /** Its columns, in their order. */
  columns: ListedColumn[];
}

/** What `tables()` gives. A source that cannot be read is left out, and `warnings` then says why. */
export type TableList = TableInfo[] & { warnings?: Warning[] };

/** The options of a universe that give names. */
export interface Names {
  interfaces?: Pick<Interfaces, "exact">;
  views?: Record<string, string>;
  tables?: Record<string, unknown>;
}

/** Heads the universe's own views and tables, which are at no endpoint. */
const OWN = "(universe)";

/** Which table is where. */
export class Directory {
  constructor(private readonly sqlite: Queryable, private readonly names: Names) {}

  get endpoints(): string[] {
    return Object.keys(this.names.interfaces?.exact ?? {});
  }

  /** One for each endpoint, and one for the universe's own names. The endpoint `""` is called `main`. */
  get labels(): SourceLabel[] {
    const labels = this.endpoints.map((endpoint) => ({ name: this.#labelOf(endpoint), kind: "database", where: "" }));
    return this.#ownTables().length > 0 ? [...labels, { name: OWN, kind: "views", where: "" }] : labels;
  }

  /** The tables of all the sources, or of one, which must be readable. */
  async list(only?: string, options?: ExecuteOptions): Promise<ListedSource[]> {
    const { labels, endpoints } = this;
    const tablesOf = async (index: number): Promise<ListedTable[]> => {
      const endpoint = endpoints[index];
      if (endpoint === undefined) return this.#ownTables();
      return await tablesAt(this.sqlite, endpoint, (table) => this.#prefixFor(endpoint, table), options);
    };
    if (only === undefined) {
      const sources = await Promise.all(labels.map((label, i) => listed(label, tablesOf(i))));
      throwIfAborted(options?.signal);
      return sources;
    }
    const index = labels.findIndex(({ name }) => name === only);
    if (index >= 0) return [{ ...labels[index], tables: await tablesOf(index) }];
    const advice = didYouMean(only, labels.map(({ name }) => name));
    throw new SqliteUniverseError("UNKNOWN_ENDPOINT", `There is no source "${only}".${advice}`);
  }

  async describe(only?: string, options?: ExecuteOptions): Promise<DescribedSource[]> {
    return await Promise.all((await this.list(only, options)).map((it) => withColumns(this.sqlite, it, options)));
  }

  /** Whether it is the name of one of the universe's own views or tables. */
  isOwn(table: string): boolean {
    return this.#ownTables().some(({ name }) => sameName(name, table));
  }

  #labelOf(endpoint: string): string {
    return withoutSecrets(endpoint) || (this.endpoints.includes("main") ? '""' : "main");
  }

  #ownTables(): ListedTable[] {
    const { tables = {}, views = {} } = this.names;
    return [
      ...Object.keys(tables).map((name): ListedTable => ({
        name,
        from: asTyped(name),
        type: "table",
        definitions: [],
      })),
      ...listedViews(views),
    ];
  }

  /** A table of the endpoint `""` goes by its bare name, unless that means something else. */
  #prefixFor(endpoint: string, table: string): string {
    const isBare = endpoint === "" && tableName(table).endpoint === "" && !this.isOwn(table);
    return isBare ? "" : `${asTyped(endpoint)}.`;
  }
}

/** A property, so that it survives a wrapper made by spreading, and is seen by another version of this module. */
const NAMES = Symbol.for("sqlite-universe.names");

/** The `tables` method of a universe. It remembers the names, for the pages that list one source at a time. */
export function tablesMethod(sqlite: () => Queryable, names: Names): (options?: ExecuteOptions) => Promise<TableList> {
  const tables = async (options?: ExecuteOptions): Promise<TableList> =>
    tableList(await new Directory(sqlite(), names).describe(undefined, options));
  return Object.assign(tables, { [NAMES]: names });
}

/** Nothing for a source that is no universe. */
export function namesOf(source: object): Names | undefined {
  return (source as { tables?: { [NAMES]?: Names } }).tables?.[NAMES];
}

export function tableList(sources: DescribedSource[]): TableList {
  const tables: TableList = sources.flatMap(({ tables }) =>
    tables.map(({ name, from, columns }) => ({ name: fullNameOf(name, from), columns }))
  );
  const warnings = warningsOf(sources);
  return warnings.length > 0 ? Object.assign(tables, { warnings }) : tables;
}

/** `shop.orders` as `shop/orders`. */
function fullNameOf(table: string, from: string): string {
  const prefix = from.slice(0, -asTyped(table).length - 1);
  return tableName(table, prefix.replace(/^"|"$/g, "").replaceAll('""', '"')).label;
}

export function warningsOf(sources: ListedSource[]): Warning[] {
  return sources.flatMap(({ name, error, tables }): Warning[] => {
    const what = tables.length > 0 ? "Some columns" : "The tables";
    return error ? [{ code: "SOURCE_UNREADABLE", message: `${what} of "${name}" are left out. ${error}` }] : [];
  });
}
