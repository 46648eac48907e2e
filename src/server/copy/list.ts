// The owner's list of what to publish.
import { SqliteUniverseError } from "../../core/errors.ts";
import { foldName } from "../../sql/quote.ts";
import { problemIn, z } from "../schema.ts";

/** The part of a table or view to publish. */
export interface PublishedPart {
  /** @default every column, also those that are added later */
  columns?: readonly string[];
  /**
   * A SQL condition that rows must meet. It runs on the source, so it may use columns and tables that stay private.
   * @default every row
   */
  where?: string;
  /** Published columns to index for `_search`, as the FTS5 table `<name>_fts`. */
  search?: readonly string[];
  /** Plain text for the table's page. */
  description?: string;
  /** The same for its columns, by name. */
  columnDescriptions?: Record<string, string>;
}

/** Names of tables and views to publish whole, or an object that says for each how much of it. */
export type PublishedTables = readonly string[] | Record<string, boolean | PublishedPart>;

export interface Listed extends PublishedPart {
  name: string;
}

// Strict, since a misspelt `columns` or `where` would publish everything.
const PART = z.strictObject({
  columns: z.array(z.string()).min(1),
  where: z.string().min(1),
  search: z.array(z.string()).min(1),
  description: z.string(),
  columnDescriptions: z.record(z.string(), z.string()),
}).partial();

export function readList(tables: PublishedTables): Listed[] {
  if (typeof tables !== "object" || tables === null) throw mistake("`tables` must be an array or an object.");
  const entries = Array.isArray(tables) ? tables.map((name) => [name, true]) : Object.entries(tables);
  const listed = new Map<string, Listed>();
  for (const [name, part] of entries) {
    if (typeof name !== "string") throw mistake("an array of `tables` must hold only names.");
    if (part === false) continue;
    const { data, error } = PART.safeParse(part === true ? {} : part);
    if (error) {
      throw mistake(
        `"${name}" must be true or { columns, where, search, description, columnDescriptions }. ${problemIn(error)}`,
      );
    }
    if (listed.has(foldName(name)) && !Array.isArray(tables)) throw mistake(`"${name}" is listed twice.`);
    listed.set(foldName(name), { name, ...data });
  }
  return [...listed.values()];
}

export function mistake(message: string): SqliteUniverseError {
  return new SqliteUniverseError("INVALID_ARGUMENT", `The list has a mistake: ${message}`);
}
