// What the adapters share: a query builder's statements, on any source.
import { SqliteUniverseError, translate } from "../src/core/errors.ts";
import { type BoundStatement, toBound } from "../src/core/statement.ts";
import type { InStatement, InValue, ResultSet, Source } from "../src/core/types.ts";
import { callBatch, toResultSet } from "../src/exact/batch.ts";
import { isOurs } from "../src/exact/traits.ts";
import { isRead, isTransactionControl } from "../src/sql/parse.ts";

export interface BuiltQuery {
  sql: string;
  parameters: readonly unknown[];
}

/** `batchCall` is how this builder's users run a batch. */
export function noTransactions(batchCall: string): SqliteUniverseError {
  return new SqliteUniverseError(
    "UNSUPPORTED",
    `A source keeps no transaction open between calls. Use ${batchCall}, which runs its queries in one transaction.`,
  );
}

export async function runQuery(source: Source, query: BuiltQuery, batchCall: string): Promise<ResultSet> {
  if (isTransactionControl(query.sql)) throw noTransactions(batchCall);
  try {
    return toResultSet(await source.execute(statementOf(query)));
  } catch (error) {
    throw translate(error);
  }
}

/** A universe gives its answer in pages. Any other source gives one. */
export async function* streamQuery(source: Source, query: BuiltQuery, batchCall: string): AsyncGenerator<ResultSet> {
  const { stream } = source as { stream?(statement: BoundStatement): AsyncIterable<ResultSet> };
  if (!stream || !isOurs(source) || isTransactionControl(query.sql)) yield await runQuery(source, query, batchCall);
  else yield* stream.call(source, statementOf(query));
}

export async function runBatch(source: Source, queries: BuiltQuery[]): Promise<ResultSet[]> {
  const mode = queries.every(({ sql }) => isRead(sql)) ? "read" : "write";
  return await callBatch(source, queries.map(statementOf) as InStatement[], mode);
}

function statementOf({ sql, parameters }: BuiltQuery): BoundStatement {
  return toBound(sql, parameters as InValue[]);
}
