/**
 * Kysely on any source. No other module of this project imports Kysely.
 *
 * @module
 */
import {
  type Compilable,
  type DatabaseConnection,
  type Dialect,
  type Driver,
  IdentifierNode,
  type InferResult,
  type QueryResult,
  type SchemableIdentifierNode,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "npm:kysely@0.28.21";
import type { ResultSet, Source } from "../src/core/types.ts";
import { noTransactions, runBatch, runQuery, streamQuery } from "./run.ts";

/** How Kysely's names map to the source's. */
export interface KyselyOptions {
  /**
   * Short names for tables, such as `{ prices: "csv://example.com/prices.csv" }`. Kysely cuts a name at its dots, so a
   * name that has one needs a short name.
   */
  tables?: Record<string, string>;
}

const BATCH_CALL = "kyselyBatch(source, [...])";

/**
 * A dialect for `new Kysely`. `db.transaction` is refused: use {@link kyselyBatch}.
 *
 * @example
 * ```ts
 * const dialect = kyselyDialect(sqliteUniverse, { tables: { prices: "csv://example.com/prices.csv" } });
 * await new Kysely<Tables>({ dialect }).selectFrom("prices").selectAll().execute();
 * ```
 */
export function kyselyDialect(source: Source, { tables = {} }: KyselyOptions = {}): Dialect {
  return {
    createAdapter: () => new SqliteAdapter(),
    createDriver: () => driverOf(source),
    createIntrospector: (db) => new SqliteIntrospector(db),
    createQueryCompiler: () => new RenamingCompiler(new Map(Object.entries(tables))),
  };
}

/**
 * Runs queries in one transaction: all of them take effect, or none. Their rows do not pass through plugins.
 *
 * @example
 * ```ts
 * const [, { rows }] = await kyselyBatch(sqlite, [db.deleteFrom("drafts"), db.selectFrom("posts").selectAll()]);
 * ```
 */
export async function kyselyBatch<const Queries extends readonly Compilable[]>(
  source: Source,
  queries: Queries,
): Promise<{ [I in keyof Queries]: QueryResult<InferResult<Queries[I]>[number]> }> {
  const results = await runBatch(source, queries.map((query) => query.compile()));
  return results.map(resultOf) as never;
}

function driverOf(source: Source): Driver {
  const connection: DatabaseConnection = {
    executeQuery: async (query) => resultOf(await runQuery(source, query, BATCH_CALL)),
    async *streamQuery(query) {
      for await (const page of streamQuery(source, query, BATCH_CALL)) yield resultOf(page);
    },
  };
  const nothing = (): Promise<void> => Promise.resolve();
  const refuse = (): Promise<void> => Promise.reject(noTransactions(BATCH_CALL));
  return {
    init: nothing,
    acquireConnection: () => Promise.resolve(connection),
    releaseConnection: nothing,
    beginTransaction: refuse,
    commitTransaction: refuse,
    rollbackTransaction: nothing,
    destroy: nothing,
  };
}

function resultOf<Row>({ columns, rows, rowsAffected, lastInsertRowid }: ResultSet): QueryResult<Row> {
  return {
    rows: rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])) as Row),
    numAffectedRows: BigInt(rowsAffected),
    insertId: lastInsertRowid === undefined ? undefined : BigInt(lastInsertRowid),
  };
}

class RenamingCompiler extends SqliteQueryCompiler {
  constructor(private readonly fullNames: Map<string, string>) {
    super();
  }

  protected override visitSchemableIdentifier(node: SchemableIdentifierNode): void {
    const fullName = node.schema ? undefined : this.fullNames.get(node.identifier.name);
    super.visitSchemableIdentifier(fullName ? { ...node, identifier: IdentifierNode.create(fullName) } : node);
  }
}
