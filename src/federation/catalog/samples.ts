// The one look that a statement takes at another table: how a column spells the dates that a file's are to join.
import { hasCode, translate } from "../../core/errors.ts";
import { readScans, type Scan } from "../../exact/reader.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { RemoteTable } from "../tree/nodes.ts";
import type { Endpoints } from "./endpoints.ts";

const [SAMPLE_ROWS, SAMPLE_CHARS] = [100, 80];

/** It is empty if the source refuses the SQL, as when the batch is only about to make the table. */
export async function sampleOf(
  table: RemoteTable,
  column: string,
  endpoints: Endpoints,
  call: Call,
): Promise<string[]> {
  const value = `t.${quoteName(column)}`;
  const all = `SELECT substr(${value},1,${SAMPLE_CHARS}) FROM ${table.from} t WHERE ${value}<>''`;
  const texts: string[] = [];
  const scan: Scan = {
    sql: `${all} LIMIT ${SAMPLE_ROWS}`,
    width: 1,
    needs: { columns: [column], filters: [], byRow: { sql: all, offset: 0, limit: SAMPLE_ROWS, hasWhere: true } },
    onRows: (rows) => texts.push(...rows.flat().filter((it) => typeof it === "string")),
  };
  await readScans(endpoints.get(table.place.endpoint)!.source, [scan], call.readOptions()).catch((error) => {
    if (!hasCode(translate(error), "UNKNOWN_TABLE", "UNKNOWN_COLUMN", "SQL_ERROR", "UNSUPPORTED")) throw error;
  });
  return texts;
}
