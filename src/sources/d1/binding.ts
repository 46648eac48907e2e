// A D1 database as a Worker has it, such as `env.DB`.
import { untilAborted } from "../../core/abort.ts";
import { hasCode, outcomeUnknown, translate } from "../../core/errors.ts";
import type { AsyncSqlite, ResultSet } from "../../core/types.ts";
import { withTraits } from "../../exact/traits.ts";
import { isRead } from "../../sql/parse.ts";
import { type LibsqlStatement, statelessSource } from "../stateless.ts";
import { d1Profile } from "./profile.ts";
import { type Meta, toResult } from "./results.ts";

interface Prepared {
  bind(...args: unknown[]): Prepared;
  raw(options: { columnNames: true }): Promise<unknown[][]>;
}

interface Binding {
  prepare(sql: string): Prepared;
  batch(statements: Prepared[]): Promise<{ results: Record<string, unknown>[]; meta: Meta }[]>;
}

export function isD1Binding(value: unknown): value is Binding {
  return ["prepare", "batch", "exec"].every((method) => typeof Object(value)[method] === "function");
}

export function d1BindingSource(db: Binding): AsyncSqlite {
  const prepared = ({ sql, args }: LibsqlStatement): Prepared => db.prepare(sql).bind(...args);

  async function asArrays(statement: LibsqlStatement): Promise<ResultSet> {
    const [columns = [], ...rows] = await prepared(statement).raw({ columnNames: true });
    return toResult(statement.sql, columns, rows);
  }

  /** A batch gives each row as an object, in which equal names collapse, and no rows mean no names. */
  async function run(statements: LibsqlStatement[], isWrite: boolean): Promise<ResultSet[]> {
    if (statements.length === 0) return [];
    if (statements.length === 1 && !isWrite) return [await asArrays(statements[0])];
    const replies = await db.batch(statements.map(prepared));
    return await Promise.all(replies.map(({ results, meta }, i) => {
      if (results.length === 0 && !isWrite && isRead(statements[i].sql)) return asArrays(statements[i]);
      return toResult(statements[i].sql, Object.keys(results[0] ?? {}), results.map(Object.values), meta);
    }));
  }

  const source = statelessSource("Cannot query the D1 database", async (statements, { isWrite, signal }) => {
    try {
      return await untilAborted(run(statements, isWrite), isWrite ? undefined : signal);
    } catch (cause) {
      const error = translate(cause);
      // Only the database's own refusal shows that nothing was committed.
      throw isWrite && hasCode(error, "UNAVAILABLE") ? outcomeUnknown(error) : error;
    }
  });
  return withTraits(source, { profile: d1Profile() });
}
