// The plan of last resort: copy each table whole, and run the user's own statement on the copies.
import { quoteName } from "../../core/quote.ts";
import { tableScan } from "../../core/schema.ts";
import type { Cell } from "../../core/values.ts";
import type { Call } from "../call.ts";
import type { Request, Task } from "../fetch/request.ts";
import type { LocalSelect } from "../resolve/select.ts";
import { Shadow, visibleColumns } from "../resolve/shadow.ts";
import { localRows } from "./answer.ts";
import type { Trace } from "./trace.ts";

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
  copy.seal();
  copy.scratch.db.exec("ANALYZE");
  const rows = localRows(copy.scratch.db, select, call);
  copy.scratch.db.close();
  return rows;
}
