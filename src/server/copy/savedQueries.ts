// Queries that the owner has named. They run on the copy, as a stranger's do.
import { messageOf } from "../../core/errors.ts";
import { isRead } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import { parameterNames } from "../queries/parameters.ts";
import { problemIn, z } from "../schema.ts";
import { mistake } from "./list.ts";

/** A query with a page and a URL of its own. */
export interface PublishedQuery {
  /** A SELECT on the published tables. Each `:name` in it is a field on its page, and a parameter of its URL. */
  sql: string;
  /** @default its name */
  title?: string;
  /** Plain text for its page. */
  description?: string;
  /** Values for parameters that the URL leaves out. One whose default is a number is bound as a number, not as text. */
  defaults?: Record<string, string | number>;
}

export interface SavedQuery extends PublishedQuery {
  name: string;
}

const QUERY = z.strictObject({
  sql: z.string(),
  title: z.string().optional(),
  description: z.string().optional(),
  defaults: z.record(z.string(), z.union([z.string(), z.number().finite()])).optional(),
});

export function readQueries(queries: Record<string, string | PublishedQuery>): SavedQuery[] {
  return Object.entries(queries).map(([name, query]) => {
    const { data, error } = QUERY.safeParse(typeof query === "string" ? { sql: query } : query);
    if (data) return { name, ...data };
    throw mistake(
      `the query "${name}" must be SQL or { sql, title, description, defaults }. ${problemIn(error)}`,
    );
  });
}

/** A page shows its query's SQL, so a query that names a private table or column must not get one. */
export function checkQuery({ name, sql, defaults = {} }: SavedQuery, db: Database, tables: { name: string }[]): void {
  if (tables.some((table) => sameName(table.name, name))) throw mistake(`"${name}" is both a table and a query.`);
  const unused = Object.keys(defaults).find((key) => !parameterNames(sql).includes(key));
  if (unused !== undefined) throw mistake(`the query "${name}" has a default for "${unused}", but no :${unused}.`);
  try {
    if (!isRead(sql)) throw new Error("it is not a SELECT");
    db.prepare(sql).finalize();
  } catch (error) {
    throw mistake(`the query "${name}" cannot run on what is published: ${messageOf(error)}`);
  }
}
