// The errors for names that lead nowhere, in the command line's terms.
import fs from "node:fs";
import { during, hasCode, invalid, SqliteUniverseError } from "../../src/core/errors.ts";
import type { EndpointRequest } from "../../src/core/routing.ts";
import { didYouMean } from "../../src/core/suggest.ts";
import { isSchemaTable } from "../../src/federation/parse/names.ts";
import { literal, sameName } from "../../src/sql/quote.ts";
import type { SqliteUniverse } from "../../universe.ts";
import type { Declared } from "./declared.ts";
import { asTyped, type ListedTable, tablesOf } from "./listing.ts";
import { PLAIN_IS_LOCAL } from "./open.ts";
import { isOneTable } from "./places.ts";

const TABLES_NAMED = 8;

/** For a bare name, when no database has bare names. It looks for the table, so as to suggest only one that exists. */
export async function unplaced(
  table: string | undefined,
  sqlite: SqliteUniverse,
  sources: Declared[],
  views: string[],
): Promise<Error | undefined> {
  // The library lists the views there.
  if (views.length > 0 && isSchemaTable(table ?? "")) return undefined;
  const remedy = "Give a database with --source, as in -s app.sqlite";
  if (table === undefined) return invalid(`Say which database this is for. ${remedy}.`);
  const database = sources.find(({ name }) => sameName(name, table)) ??
    (fs.existsSync(table) ? { name: table, where: table } : undefined);
  if (database) return await noTable(database, sqlite);

  const tables = (await Promise.all(sources.map((source) => tablesOf(sqlite, source).catch(() => [])))).flat();
  const found = tables.filter(({ name }) => sameName(name, table));
  if (found.length > 0) return invalid(`Say where the table "${table}" is, as in ${namesOf(found, " or ")}.`);
  if (sources.every(({ isScratch }) => isScratch) && views.length === 0) {
    return invalid(`Say where the table "${table}" is, as in "app.sqlite/${table}". Or ${lowerFirst(remedy)}.`);
  }
  const near = /"(.*)"/.exec(didYouMean(table, [...tables.map(({ name }) => name), ...views]))?.[1];
  const advice = near === undefined
    ? "SHOW TABLES lists what there is."
    : `Did you mean ${tables.find(({ name }) => name === near)?.from ?? near}?`;
  return new SqliteUniverseError("UNKNOWN_TABLE", `No source has a table "${table}". ${advice}`);
}

/** For a table that is to be made, when no database has bare names. */
export function homeless(table: string, sources: Declared[]): Error {
  const choices = sources.filter(({ isTable }) => !isTable).map(({ name }) => `${asTyped(name)}.${asTyped(table)}`);
  const advice = choices.length > 0 ? `Write ${choices.join(" or ")}` : "Give one with --source, as in -s app.sqlite";
  return invalid(`Say which database is to have "${table}". ${advice}.`);
}

/** For a database's name where a table's should be. It may be no database at all. */
async function noTable({ name, where }: Declared, sqlite: SqliteUniverse): Promise<Error> {
  try {
    const tables = await tablesOf(sqlite, { name, where });
    const advice = tables.length === 0 ? "It has no tables." : `Name one of its tables: ${namesOf(tables, ", ")}.`;
    return invalid(`"${name}" is a database. ${advice}`);
  } catch (error) {
    if (!hasCode(error, "BAD_FILE") || isOneTable(where)) return during(`Cannot read "${name}"`, rootOf(error));
    const advice = `If it is text, add its format: '${where}#format=csv' or #format=json.`;
    return new SqliteUniverseError("BAD_FILE", `${where} is no SQLite database. ${advice}`);
  }
}

/** Without the heading that names our own query of `sqlite_schema`. */
function rootOf(error: unknown): unknown {
  return error instanceof Error && error.message.includes("sqlite_schema") && error.cause ? rootOf(error.cause) : error;
}

function namesOf(tables: ListedTable[], between: string): string {
  const more = tables.length > TABLES_NAMED ? ` and ${tables.length - TABLES_NAMED} more` : "";
  return tables.slice(0, TABLES_NAMED).map(({ from }) => from).join(between) + more;
}

function lowerFirst(text: string): string {
  return text[0].toLowerCase() + text.slice(1);
}

/** For an endpoint that nothing answers for. */
export function unknownSource({ endpoint, tables: [table] }: EndpointRequest, sources: Declared[]): Error {
  const path = `${endpoint}.${table}`;
  if (fs.existsSync(path)) {
    return new SqliteUniverseError("UNKNOWN_ENDPOINT", `A file's name needs quotes, as in FROM ${literal(path)}.`);
  }
  const databases = sources.filter(({ isTable }) => !isTable).map(({ name }) => name);
  const advice = /^http:/i.test(endpoint)
    ? ` ${PLAIN_IS_LOCAL}`
    : didYouMean(endpoint, databases) || " Name it with --source, or write a URL or the path of a file.";
  return new SqliteUniverseError("UNKNOWN_ENDPOINT", `There is no source "${endpoint}".${advice}`);
}
