/**
 * Drizzle on any source. This module does not import Drizzle, so the version is yours to choose.
 *
 * @module
 */
import type { ResultSet, Source } from "../src/core/types.ts";
import { runBatch, runQuery } from "./run.ts";

type Method = "run" | "all" | "values" | "get";

/** For the method `get`, Drizzle takes one row or nothing as `rows`, though its own type does not say so. */
type Answer = Omit<ResultSet, "rows"> & { rows: unknown[] };

type Callbacks = [
  query: (sql: string, params: unknown[], method: Method) => Promise<Answer>,
  batch: (queries: { sql: string; params: unknown[]; method: Method }[]) => Promise<Answer[]>,
];

/**
 * The two callbacks that `drizzle-orm/sqlite-proxy` takes. `db.batch` is one transaction; `db.transaction` is refused.
 *
 * @example
 * ```ts
 * const db = drizzle(...drizzleProxy(sqliteUniverse));
 * const posts = sqliteTable("@example/blog/posts", { id: integer(), title: text() });
 * await db.select().from(posts).where(eq(posts.id, 1));
 * ```
 */
export function drizzleProxy(source: Source): Callbacks {
  return [
    async (sql, parameters, method) => answer(await runQuery(source, { sql, parameters }, "db.batch([...])"), method),
    async (queries) => {
      const results = await runBatch(source, queries.map(({ sql, params }) => ({ sql, parameters: params })));
      return results.map((result, i) => answer(result, queries[i].method));
    },
  ];
}

function answer(result: ResultSet, method: Method): Answer {
  return method === "get" ? { ...result, rows: result.rows[0] } : result;
}
