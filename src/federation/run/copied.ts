// The plan of last resort: copy each table whole, and run the user's own statement on the copies.
import type { Cell } from "../../core/values.ts";
import { tableScan } from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import type { LocalSelect } from "../bind/select.ts";
import { Shadow, visibleColumns } from "../bind/shadow.ts";
import type { Call } from "../call.ts";
import type { Request, Task } from "../fetch/request.ts";
import { listed } from "../labels.ts";
import { isBuiltInCollation } from "../tree/typing.ts";
import { answerLocally } from "./answer.ts";
import type { Trace } from "./trace.ts";

/** Begins the reason for copying when a plan was made, and a source refused it. */
export const PLAN_FAILED = "the plan failed. ";

export function* runCopied(select: LocalSelect, reason: string, call: Call, trace?: Trace): Task<Cell[][]> {
  const copy = new Shadow(select.shadow.tables, call);
  const requests = [...copy.tables].map(([name, remote]): Request => {
    const { table, from, place, size } = remote;
    const columns = visibleColumns(remote).map(({ name }) => name);
    if (table.rowid && table.rowidColumn === undefined) columns.push(table.rowid);
    const expressions = columns.map((column) => column === table.rowid ? column : quoteName(column));
    return {
      endpoint: place.endpoint,
      tables: [remote],
      shape: tableScan(table, expressions, undefined, from),
      estimatedValues: (size?.rows ?? 0) * columns.length,
      onRows: (rows) => copy.insert(name, columns, rows),
    };
  });
  trace?.addRound(requests.map((request, i) => ({ request, name: [...copy.tables.keys()][i] })));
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

function warnOfCopies({ parsed, shadow }: LocalSelect, reason: string, call: Call): void {
  const tables = listed([...shadow.tables.values()].map(({ label }) => label));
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
function indexStatements({ sql, shadow }: LocalSelect): string[] {
  if ([...tokens(sql)].filter(({ kind }) => kind === "SELECT" || kind === "VALUES").length < 2) return [];
  const text = foldName(sql);
  return [...shadow.tables].flatMap(([name, { table, indexes }]) => {
    const leading = new Set(indexes.map(({ columns }) => columns[0]));
    leading.delete(table.rowidColumn ?? -1);
    return [...leading].map((index) => table.columns[index])
      .filter((column) => text.includes(foldName(column.name)) && isBuiltInCollation(column.collation))
      .map((column, i) =>
        `CREATE INDEX ${quoteName(`rows of ${name} ${i}`)} ON ${quoteName(name)}(${quoteName(column.name)})`
      );
  });
}
