// From a parsed SELECT to one whose tables are known, and which SQLite has checked.
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import type { BoundStatement } from "../../core/statement.ts";
import { didYouMean } from "../../core/suggest.ts";
import { callBatch } from "../../exact/batch.ts";
import { type Heading, withoutTail } from "../../exact/opaque.ts";
import { statementFor } from "../../exact/reader.ts";
import { ROWID_NAMES } from "../../exact/schema.ts";
import { applyEdits, type Ast, type Edit, parseStatement } from "../../sql/parse.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Endpoint, Endpoints, Wanted } from "../catalog/endpoints.ts";
import { listed } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import type { Reference } from "../parse/references.ts";
import { distinctNames, renameEdits } from "../parse/rename.ts";
import { readsConnection } from "../tree/functions.ts";
import type { Query, RemoteTable } from "../tree/nodes.ts";
import { bindQuery } from "./query.ts";
import { Shadow } from "./shadow.ts";
import { pragmaEndpoints, verbatimEdits } from "./verbatim.ts";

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
  const named = [...statement.references.tables, ...pragmaEndpoints(statement).map((endpoint) => ({ endpoint }))];
  const name = sourceOnlyFunction(statement, within);
  const needsHome = name !== undefined &&
    (named.length === 0 || (within.target !== undefined && readsConnection(name)));
  return needsHome ? [...named, { endpoint: within.target ?? "" }] : named;
}

function sourceOnlyFunction({ references }: Parsed, { isPart }: WithinWrite): string | undefined {
  return (isPart ? undefined : [...references.functions].find(readsConnection)) ?? references.sourceFunctions[0]?.name;
}

export async function resolveSelect(
  parsed: Parsed,
  endpoints: Endpoints,
  call: Call,
  within: WithinWrite = {},
): Promise<Select> {
  const { sql, args, references } = parsed;
  const mentions = [...new Map(references.tables.map((reference) => [reference.key, reference])).values()];
  const tables = await Promise.all(mentions.map((name) => endpoints.get(name.endpoint)!.lookUp(name)));
  const byKey = new Map(mentions.map(({ key }, i) => [key, tables[i]]));
  const names = distinctNames(references);
  const hasColumn = ({ key }: Reference, column: string): boolean =>
    [...byKey.get(key)!.table.columns.map(({ name }) => name), ...ROWID_NAMES].some((name) => sameName(name, column));

  const [endpoint, ...others] = new Set(wantedBy(parsed, within).map(({ endpoint }) => endpoints.get(endpoint)!));
  const verbatim = endpoint && others.length === 0
    ? { endpoint, sql: () => withoutTail(applyEdits(sql, verbatimEdits(parsed, { names, hasColumn }))) }
    : undefined;
  const sourceOnly = sourceOnlyFunction(parsed, within);
  if (sourceOnly && !verbatim) {
    const message = `Cannot use ${sourceOnly}() across sources: only one database can answer it.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }

  if (!sourceOnly) {
    const edits = renameEdits(sql, references, { names, hasColumn });
    const shadow = new Shadow(new Map([...byKey].map(([key, remote]) => [names.get(key)!, remote])), call);
    const local = { sql: applyEdits(sql, edits), args, shadow, parsed };
    try {
      shadow.seal();
      return { parsed, heading: shadow.check(local.sql), tables, local, verbatim };
    } catch (error) {
      if (!verbatim || !mayNeedSource(error, shadow)) throw mistake(error, tables, edits);
    }
  }
  return { parsed, heading: await headingAtSource(verbatim!, call), tables, verbatim };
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

function mistake(error: unknown, tables: RemoteTable[], edits: Edit[]): SqliteUniverseError {
  const { code, message, offset } = translate(error);
  const column = /^no such column: "?(?:.*\.)?([^"]*)/.exec(message)?.[1];
  const hint = column && didYouMean(column, tables.flatMap(({ table }) => table.columns.map(({ name }) => name)));
  const action = tables.length > 0
    ? `Cannot query ${listed(tables.map(({ label }) => label))}`
    : "Cannot run the query";
  const words = message.endsWith("?") ? message : `${message}.`;
  return new SqliteUniverseError(code, `${action}: ${words}${hint ?? ""}`, {
    cause: error,
    offset: offset === undefined ? undefined : offsetBefore(edits, offset),
  });
}

/** Where a place in the edited text was in the user's. */
function offsetBefore(edits: Edit[], offset: number): number {
  for (const edit of edits.toSorted((a, b) => a.offset - b.offset)) {
    if (edit.offset >= offset) break;
    offset = Math.max(edit.offset, offset - edit.text.length + edit.length);
  }
  return offset;
}

/** A new tree each time, since planning uses one up. */
export function treeOf({ sql, args, shadow }: LocalSelect): Query {
  const tables = new Map([...shadow.tables].map(([name, remote]) => [foldName(name), remote]));
  const { body } = parseStatement(sql) as Ast.SelectStmt;
  return bindQuery(body, { sql, args }, { tables, functionColumns: (name) => shadow.functionColumns(name) });
}
