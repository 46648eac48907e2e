// The plan of last resort: copy each table whole, and run the user's own statement on the copies.
import type { Cell } from "../../core/values.ts";
import { tableScan } from "../../exact/schema.ts";
import { originOf } from "../../sources/glob/members.ts";
import { tokens } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import { heedsJsonMark, markName, markTest } from "../bind/jsonMarks.ts";
import { LocalSchema, visibleColumns } from "../bind/localSchema.ts";
import type { LocalSelect } from "../bind/select.ts";
import type { Call } from "../call.ts";
import type { Request, Task } from "../fetch/request.ts";
import { listed } from "../labels.ts";
import type { RemoteTable } from "../tree/nodes.ts";
import { isBuiltInCollation } from "../tree/typing.ts";
import { answerLocally } from "./answer.ts";
import type { Trace } from "./trace.ts";

/** Begins the reason for copying when a plan was made, and a source refused it. */
export const PLAN_FAILED = "the plan failed. ";

export function* runCopied(select: LocalSelect, reason: string, call: Call, trace?: Trace): Task<Cell[][]> {
  const tables = [...select.schema.tables].map(([name, remote]) => [name, asCopied(remote, select)] as const);
  const keepsJsonMarks = [...select.parsed.references.functions].some(heedsJsonMark);
  const copy = new LocalSchema(new Map(tables), call, { keepsJsonMarks });
  const reads = [...select.schema.tables].flatMap(([name, remote]) =>
    (remote.members ?? [{ remote }]).map((part) => ({ name, request: wholeRead(part, name, copy) }))
  );
  trace?.addRound(reads);
  const requests = reads.map(({ request }) => request);
  for (const [name, remote] of copy.tables) {
    if (!remote.rankSelect || copy.hasUnlikeSearch) continue;
    const onRows = (rows: Cell[][]): void => copy.insert(name, [name, "rank"], rows.map(([rank]) => ["rank", rank]));
    const shape = { sql: remote.rankSelect, width: 1 };
    requests.push({ endpoint: remote.place.endpoint, tables: [remote], shape, estimatedValues: 1, onRows });
  }
  trace?.finish(select.sql, [`Whole tables are copied: ${reason}`]);
  yield requests;
  if (call.settings.pushdown) warnOfCopies(select, reason, call);
  copy.seal();
  copy.scratch.db.exec(indexStatements(select).join(";"));
  copy.scratch.measure();
  const rows = yield* answerLocally(copy.scratch.db, select);
  copy.scratch.db.close();
  return rows;
}

/** A virtual table is slow to join, so a glob's is a plain view unless the statement may use a hidden column. */
function asCopied(remote: RemoteTable, { sql }: LocalSelect): RemoteTable {
  const mayUseHidden = remote.table.columns.some(({ name, isHidden }) =>
    isHidden && foldName(sql).includes(foldName(name))
  );
  return remote.members && !mayUseHidden ? { ...remote, members: undefined } : remote;
}

/** Reads all rows of a table, or of one member of a glob's, into the local table `name`. */
function wholeRead({ remote, file }: { remote: RemoteTable; file?: string }, name: string, copy: LocalSchema): Request {
  const { table, from, place, size, jsonColumns = [] } = remote;
  const values = new Map([
    ...visibleColumns(remote).map(({ name }): [string, string] => [foldName(name), quoteName(name)]),
    ...jsonColumns.map((name): [string, string] => [foldName(markName(name)), markTest(name)]),
  ]);
  const union = copy.tables.get(name)!.table;
  union.columns.forEach(({ name }, i) => {
    const origin = file === undefined ? undefined : originOf(union, i, file, table);
    if (!origin) return;
    if ("column" in origin) values.set(foldName(name), quoteName(table.columns[origin.column].name));
    else values.set(foldName(name), "rowid" in origin ? origin.rowid : origin.constant);
  });
  const columns = copy.storedColumns(name);
  const expressions = columns.map((column) => values.get(foldName(column)) ?? "NULL");
  if (table.rowid && table.rowidColumn === undefined && file === undefined) {
    for (const list of [columns, expressions]) list.push(table.rowid);
  }
  return {
    endpoint: place.endpoint,
    tables: [remote],
    shape: tableScan(table, expressions, undefined, from),
    estimatedValues: (size?.rows ?? 0) * columns.length,
    onRows: (rows) => copy.insert(name, columns, rows),
  };
}

function warnOfCopies({ parsed, schema }: LocalSelect, reason: string, call: Call): void {
  const tables = listed([...schema.tables.values()].map(({ label }) => label));
  if (reason.startsWith(PLAN_FAILED)) {
    const remedy = "The answer is right. To read less, filter each table in a sub-query of its own.";
    const refusal = reason.slice(PLAN_FAILED.length);
    call.warn(
      "PLAN_REFUSED",
      `A source refused the plan, so all of ${tables} was read (${refusal}). ${remedy}`,
      parsed,
    );
  } else {
    const what = `All of ${tables} was read, since the statement could not be planned: ${reason}`;
    call.warn("NOT_PLANNED", `${what} The answer is right. To read less, write that part another way.`, parsed);
  }
}

/** SQLite indexes a join by itself, but not a sub-query. So then the copies get the indexes that it may use. */
function indexStatements({ sql, schema }: LocalSelect): string[] {
  if ([...tokens(sql)].filter(({ kind }) => kind === "SELECT" || kind === "VALUES").length < 2) return [];
  const text = foldName(sql);
  return [...schema.tables].flatMap(([name, { table, indexes }]) => {
    const leading = new Set(indexes.map(({ columns }) => columns[0]));
    leading.delete(table.rowidColumn ?? -1);
    return [...leading].map((index) => table.columns[index])
      .filter((column) => text.includes(foldName(column.name)) && isBuiltInCollation(column.collation))
      .map((column, i) =>
        `CREATE INDEX ${quoteName(`rows of ${name} ${i}`)} ON ${quoteName(name)}(${quoteName(column.name)})`
      );
  });
}
