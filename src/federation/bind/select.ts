// From a parsed SELECT to one whose tables are known, and which SQLite has checked.
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import { didYouMean } from "../../core/suggest.ts";
import { callBatch } from "../../exact/batch.ts";
import { type Heading, withoutTail } from "../../exact/opaque.ts";
import { statementFor } from "../../exact/reader.ts";
import { ROWID_NAMES } from "../../exact/schema.ts";
import { isWholeName } from "../../formats/formats.ts";
import { type Member, membersOf } from "../../sources/glob/members.ts";
import { applyEdits, type Edit } from "../../sql/parse.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Endpoint, Endpoints, Wanted } from "../catalog/endpoints.ts";
import { lookUpInMembers, warnOfMissingColumns } from "../catalog/members.ts";
import { withFunctionsPlaced } from "../catalog/sourceFunctions.ts";
import { listed } from "../labels.ts";
import { isSchemaTable } from "../parse/names.ts";
import { offsetBefore, type Parsed, writtenOffset } from "../parse/parsed.ts";
import type { Reference } from "../parse/references.ts";
import { distinctNames, renameEdits } from "../parse/rename.ts";
import { readsConnection } from "../tree/functions.ts";
import type { RemoteTable } from "../tree/nodes.ts";
import { userFunctionIn } from "../userFunctions.ts";
import { LocalSchema } from "./localSchema.ts";
import type { LocalSelect } from "./localSelect.ts";
import { pragmaTables, verbatimEdits } from "./verbatim.ts";

export { type LocalSelect, treeOf } from "./localSelect.ts";

export interface Select {
  parsed: Parsed;
  heading: Heading;
  tables: RemoteTable[];
  /** The statement as this SQLite knows it. Absent if only its source can understand it. */
  local?: LocalSelect;
  /** Present if one source has all that it needs. */
  verbatim?: { endpoint: Endpoint; sql(): string };
}

/** Where a SELECT stands, if it is in a batch that writes. */
export interface WithinWrite {
  /** The endpoint that is written to, and that `changes()` and `last_insert_rowid()` therefore ask. */
  target?: string;
  /** Whether it is a part of a writing statement, which the target evaluates. */
  isPart?: boolean;
  /** For each of its outputs, the column that it fills. A file's dates are spelt like those that are there. */
  fills?: ({ table: RemoteTable; column: string } | undefined)[];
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
  const hasGlob = given.references.tables.some((name) => globMembers(name, endpoints));
  const home = sources.length === 1 && userFunction === undefined && !hasGlob ? sources[0] : undefined;
  const parsed = home ? given : await withFunctionsPlaced(given, sources);
  const { sql, args, references } = parsed;
  const mentions = [...new Map(references.tables.map((reference) => [reference.key, reference])).values()];
  const tables = await Promise.all(mentions.map((name) => lookUp(name, endpoints, call)));
  const byKey = new Map(mentions.map(({ key }, i) => [key, tables[i]]));
  const names = distinctNames(references);
  const hasColumn = ({ key }: Reference, column: string): boolean =>
    [...byKey.get(key)!.table.columns.map(({ name }) => name), ...ROWID_NAMES].some((name) => sameName(name, column));

  const verbatim = home &&
    { endpoint: home, sql: () => withoutTail(applyEdits(sql, verbatimEdits(parsed, { names, hasColumn }))) };
  const sourceOnly = sourceOnlyFunction(parsed, within);
  if (sourceOnly && !verbatim) {
    const where = userFunction === undefined ? "across sources" : `with ${userFunction}(), which runs here`;
    throw new SqliteUniverseError(
      "UNSUPPORTED",
      `Cannot use ${sourceOnly}() ${where}: only one database can answer it.`,
    );
  }

  if (!sourceOnly) {
    const edits = renameEdits(sql, references, { names, hasColumn });
    const schema = new LocalSchema(new Map([...byKey].map(([key, remote]) => [names.get(key)!, remote])), call);
    const hints = indexHints(parsed, byKey);
    const indexHint = (offset: number): string | undefined =>
      hints.size > 0 ? hints.get(offsetBefore(edits, offset)!) : undefined;
    const local: LocalSelect = { sql: applyEdits(sql, edits), args, schema, parsed: given, indexHint };
    let heading: Heading | undefined;
    try {
      heading = schema.check(local.sql);
    } catch (error) {
      if (!verbatim || !mayNeedSource(error, schema)) throw mistake(error, parsed, tables, edits);
    }
    if (heading) {
      if (hasGlob) warnOfMissingColumns(local);
      const parts = tables.flatMap(tablesIn);
      if (parts.some(({ table }) => table.columns.some(({ meaning }) => meaning))) {
        const { withMeanings } = await lazily<typeof import("./meanings.ts")>(
          new URL("./meanings.ts", import.meta.url),
        );
        heading = await withMeanings(local, heading, endpoints, { isStored: within.isPart, fills: within.fills });
      }
      return { parsed: given, heading, tables: parts, local, verbatim: local.resolve ? undefined : verbatim };
    }
  }
  return { parsed: given, heading: await headingAtSource(verbatim!, call), tables, verbatim };
}

function globMembers({ endpoint, table }: Reference, endpoints: Endpoints): Member[] | undefined {
  return isSchemaTable(table) ? undefined : membersOf(endpoints.get(endpoint)!.source);
}

function lookUp(name: Reference, endpoints: Endpoints, call: Call): Promise<RemoteTable> {
  const members = globMembers(name, endpoints);
  if (members) return lookUpInMembers(name, members, endpoints, call);
  return endpoints.get(name.endpoint)!.lookUp(name, name.holder.type === "TableCallSelectTable");
}

function tablesIn(table: RemoteTable): RemoteTable[] {
  return table.members?.map(({ remote }) => remote) ?? [table];
}

/** By the offset of the table's name. A partial index is left out, since a read may lack the filter that it needs. */
function indexHints({ references }: Parsed, tables: Map<string, RemoteTable>): Map<number, string> {
  return new Map(references.tables.flatMap(({ holder, node, key }): [number, string][] => {
    const hint = holder.type === "TableSelectTable" ? holder.indexed : undefined;
    if (!hint) return [];
    if (!("idxName" in hint)) return [[node.span.offset, "NOT INDEXED"]];
    const isWhole = tables.get(key)!.indexes.some(({ name = "" }) => sameName(name, hint.idxName.text));
    return isWhole ? [[node.span.offset, `INDEXED BY ${quoteName(hint.idxName.text)}`]] : [];
  }));
}

/** Whether the statement may be right, and this SQLite lack an extension that its source has. */
function mayNeedSource(error: unknown, { missingFunctions, tables }: LocalSchema): boolean {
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
