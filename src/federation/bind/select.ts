// From a parsed SELECT to one whose tables are known, and which SQLite has checked.
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import { isWholeName } from "../../core/routing.ts";
import type { BoundStatement } from "../../core/statement.ts";
import { didYouMean } from "../../core/suggest.ts";
import { callBatch } from "../../exact/batch.ts";
import { type Heading, withoutTail } from "../../exact/opaque.ts";
import { statementFor } from "../../exact/reader.ts";
import { ROWID_NAMES } from "../../exact/schema.ts";
import { applyEdits, type Ast, type Edit, endOf, parseStatement, type Range, replacing } from "../../sql/parse.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Endpoint, Endpoints, Wanted } from "../catalog/endpoints.ts";
import { withFunctionsPlaced } from "../catalog/sourceFunctions.ts";
import { listed } from "../labels.ts";
import { derived, type Parsed, writtenOffset } from "../parse/parsed.ts";
import type { Reference } from "../parse/references.ts";
import { distinctNames, keepingNames, renameEdits } from "../parse/rename.ts";
import { readsConnection } from "../tree/functions.ts";
import type { Query, RemoteTable } from "../tree/nodes.ts";
import { userFunctionIn } from "../userFunctions.ts";
import { bindQuery } from "./query.ts";
import { Shadow } from "./shadow.ts";
import { pragmaTables, verbatimEdits } from "./verbatim.ts";

export interface Select {
  parsed: Parsed;
  heading: Heading;
  tables: RemoteTable[];
  /** The statement as this SQLite knows it. Absent if only its source can understand it. */
  local?: LocalSelect;
  /** Present if one source has all that it needs. */
  verbatim?: { endpoint: Endpoint; sql(): string };
}

export interface LocalSelect extends BoundStatement {
  shadow: Shadow;
  /** The statement that it stands for. */
  parsed: Parsed;
}

/** Where a SELECT stands, if it is in a batch that writes. */
export interface WithinWrite {
  /** The endpoint that is written to, and that `changes()` and `last_insert_rowid()` therefore ask. */
  target?: string;
  /** Whether it is a part of a writing statement, which the target evaluates. */
  isPart?: boolean;
}

/** What has to be routed for a SELECT. */
export function wantedBy(statement: Parsed, within: WithinWrite = {}): Wanted[] {
  // A pragma's argument may name an index. But a name that stands for one file is always that of its table.
  const pragmas = pragmaTables(statement).map((name) =>
    isWholeName(name.endpoint) ? name : { endpoint: name.endpoint }
  );
  const named = [...statement.references.tables, ...pragmas];
  const name = sourceOnlyFunction(statement, within);
  const needsHome = name !== undefined &&
    (named.length === 0 || (within.target !== undefined && readsConnection(name)));
  return needsHome ? [...named, { endpoint: within.target ?? "" }] : named;
}

function sourceOnlyFunction({ references }: Parsed, { isPart }: WithinWrite): string | undefined {
  return (isPart ? undefined : [...references.functions].find(readsConnection)) ?? references.sourceFunctions[0]?.name;
}

export async function resolveSelect(
  given: Parsed,
  endpoints: Endpoints,
  call: Call,
  within: WithinWrite = {},
): Promise<Select> {
  const sources = [...new Set(wantedBy(given, within).map(({ endpoint }) => endpoints.get(endpoint)!))];
  const userFunction = userFunctionIn(given, call.settings.functions);
  const home = sources.length === 1 && userFunction === undefined ? sources[0] : undefined;
  const parsed = home ? given : await withFunctionsPlaced(given, sources);
  const { sql, args, references } = parsed;
  const mentions = [...new Map(references.tables.map((reference) => [reference.key, reference])).values()];
  const tables = await Promise.all(mentions.map((name) => endpoints.get(name.endpoint)!.lookUp(name, isCall(name))));
  const byKey = new Map(mentions.map(({ key }, i) => [key, tables[i]]));
  const names = distinctNames(references);
  const hasColumn = ({ key }: Reference, column: string): boolean =>
    [...byKey.get(key)!.table.columns.map(({ name }) => name), ...ROWID_NAMES].some((name) => sameName(name, column));

  const verbatim = home &&
    { endpoint: home, sql: () => withoutTail(applyEdits(sql, verbatimEdits(parsed, { names, hasColumn }))) };
  const sourceOnly = sourceOnlyFunction(parsed, within);
  if (sourceOnly && !verbatim) {
    const where = sources.length > 1 ? "across sources" : `with ${userFunction}(), which runs here`;
    throw new SqliteUniverseError(
      "UNSUPPORTED",
      `Cannot use ${sourceOnly}() ${where}: only one database can answer it.`,
    );
  }

  if (!sourceOnly) {
    const edits = renameEdits(sql, references, { names, hasColumn });
    const shadow = new Shadow(new Map([...byKey].map(([key, remote]) => [names.get(key)!, remote])), call);
    const local = { sql: applyEdits(sql, edits), args, shadow, parsed: given };
    try {
      shadow.seal();
      const functions = references.tables.filter(({ key }) => byKey.get(key)!.isFunction);
      const checked = functions.length > 0
        ? withoutArguments(local.sql, functions.map(({ key }) => names.get(key)!))
        : local.sql;
      return { parsed: given, heading: shadow.check(checked), tables, local, verbatim };
    } catch (error) {
      if (!verbatim || !mayNeedSource(error, shadow)) throw mistake(error, parsed, tables, edits);
    }
  }
  return { parsed: given, heading: await headingAtSource(verbatim!, call), tables, verbatim };
}

function isCall({ holder }: Reference): boolean {
  return holder.type === "TableCallSelectTable";
}

/** A source's table-valued function is a plain table here, so the statement is checked without its arguments. */
function withoutArguments(sql: string, functions: string[]): string {
  const { references } = derived(sql);
  const calls = [...references.tables, ...references.sourceFunctions].flatMap(({ holder }) =>
    holder.type === "TableCallSelectTable" && functions.includes(holder.tblName.objName.text) ? [holder] : []
  );
  const ranges = calls.map(({ tblName, alias, span }) => {
    const offset = endOf(tblName.span);
    return { offset, length: (alias?.span.offset ?? endOf(span)) - offset };
  });
  const isOutside = ({ offset }: Range): boolean => !ranges.some((it) => offset > it.offset && offset < endOf(it));
  const edits = keepingNames(sql, references, ranges.map((range) => replacing(range, " ")));
  return applyEdits(sql, edits.filter(isOutside));
}

/** Whether the statement may be right, and this SQLite lack an extension that its source has. */
function mayNeedSource(error: unknown, { missingFunctions, tables }: Shadow): boolean {
  return missingFunctions.length > 0 || [...tables.values()].some(({ table }) => table.module) ||
    /no such collation/.test(translate(error).message);
}

async function headingAtSource({ endpoint, sql }: Required<Select>["verbatim"], call: Call): Promise<Heading> {
  const probe = statementFor(endpoint.source, `SELECT * FROM (${sql()}) LIMIT 0`);
  const [{ columns, columnTypes }] = await call.attempt(
    `Cannot query ${listed([endpoint.name])}`,
    () => callBatch(endpoint.source, [probe], "read", call.readOptions()),
  );
  call.advance({ requests: 1 });
  // In a sub-query, a second column `a` is named `a:1`.
  const ownName = (name: string): string => columns.find((first) => name.replace(/:\d+$/, "") === first) ?? name;
  return { columns: columns.map(ownName), columnTypes };
}

function mistake(error: unknown, statement: Parsed, tables: RemoteTable[], edits: Edit[]): SqliteUniverseError {
  const { code, message, offset } = translate(error);
  const column = /^no such column: "?(?:.*\.)?([^"]*)/.exec(message)?.[1];
  const hint = column && didYouMean(column, tables.flatMap(({ table }) => table.columns.map(({ name }) => name)));
  const labels = [...statement.views ?? [], ...tables.map(({ label }) => label)];
  const action = labels.length > 0 ? `Cannot query ${listed(labels)}` : "Cannot run the query";
  const words = /[.?]$/.test(message) ? message : `${message}.`;
  return new SqliteUniverseError(code, `${action}: ${words}${hint ?? ""}`, {
    cause: error,
    offset: offset === undefined ? undefined : writtenOffset(statement, edits, offset),
  });
}

/** A new tree each time, since planning uses one up. */
export function treeOf({ sql, args, shadow }: LocalSelect): Query {
  const tables = new Map([...shadow.tables].map(([name, remote]) => [foldName(name), remote]));
  const { body } = parseStatement(sql) as Ast.SelectStmt;
  return bindQuery(body, { sql, args }, {
    tables,
    functionColumns: (name) => shadow.functionColumns(name),
    userFunctions: shadow.userFunctions,
  });
}
