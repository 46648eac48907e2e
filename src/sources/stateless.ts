// A source on libSQL that opens a connection for each call, to a server or to a file.
import { during, SqliteUniverseError } from "../core/errors.ts";
import { type BoundStatement, checkBatch, toBound } from "../core/statement.ts";
import type { AsyncSqlite, InStatement, ResultSet, TransactionMode } from "../core/types.ts";
import type { CallOptions } from "../exact/traits.ts";
import { hasUnquoted, isRead, isTransactionControl, tokens, tryParse } from "../sql/parse.ts";
import { toPortable } from "./portable.ts";

/** A statement that libSQL, which takes every number for a REAL, binds faithfully. */
export interface LibsqlStatement {
  sql: string;
  args: (null | number | string)[];
}

export interface StatelessCall extends CallOptions {
  /** Absent for one statement outside a transaction. */
  mode?: TransactionMode;
  isWrite: boolean;
}

/** `action` heads its errors, unless the caller is this project's own, which names the source as its user did. */
export function statelessSource(
  action: string,
  send: (statements: LibsqlStatement[], call: StatelessCall) => Promise<ResultSet[]>,
): AsyncSqlite {
  async function run(statements: BoundStatement[], mode?: TransactionMode, inner?: CallOptions): Promise<ResultSet[]> {
    try {
      statements.forEach(({ sql }) => checkStatement(sql));
      const isWrite = !statements.every(({ sql }) => isRead(sql));
      if (isWrite && mode === "read") {
        throw new SqliteUniverseError("READ_ONLY", 'a batch in "read" mode cannot write.');
      }
      const portable = statements.map(toPortable);
      const sent = portable.map(({ statement }) =>
        typeof statement === "string" ? { sql: statement, args: [] } : statement
      );
      const results = await send(sent as LibsqlStatement[], { ...inner, mode, isWrite });
      return results.map((result, i) => ({ ...result, columns: result.columns.map(portable[i].restoreName) }));
    } catch (error) {
      throw inner ? error : during(action, error);
    }
  }

  return {
    execute: async (statement, args) => (await run([toBound(statement, args)]))[0],
    async batch(statements: InStatement[], mode?: TransactionMode, inner?: CallOptions): Promise<ResultSet[]> {
      checkBatch(statements, mode);
      return await run(statements.map((statement) => toBound(statement)), mode ?? "deferred", inner);
    },
  };
}

/** Whether SQLite counts the rows that this statement changes. */
export function changesRows(sql: string): boolean {
  const [first] = tokens(sql);
  return ["INSERT", "REPLACE", "UPDATE", "DELETE", "WITH"].includes(first.kind) && !isRead(sql);
}

/** Refuses what libSQL would accept and then not carry out. */
function checkStatement(sql: string): void {
  const [first] = tokens(sql);
  if (!first || first.kind === "SEMI") throw new SqliteUniverseError("SYNTAX_ERROR", "the SQL holds no statement.");
  if (isTransactionControl(sql)) {
    throw new SqliteUniverseError("UNSUPPORTED", "a transaction is one batch: leave out BEGIN, COMMIT and ROLLBACK.");
  }
  if (!hasUnquoted(sql, /;\s*\S/)) return;
  const kinds = Array.from(tokens(sql), ({ kind }) => kind);
  const hasMore = kinds.some((kind, i) => kind !== "SEMI" && kinds[i - 1] === "SEMI");
  // The body of a trigger has semicolons too.
  if (hasMore && !tryParse(sql)) {
    throw new SqliteUniverseError("SYNTAX_ERROR", "the SQL holds more than one statement: send them as a batch.");
  }
}
