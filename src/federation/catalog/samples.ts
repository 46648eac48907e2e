// A look at how a table spells the values of a column. A file that is joined with it can then spell its own alike.
import type { EndpointRequest, Sample } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { readRows } from "../../exact/reader.ts";
import { membersOf } from "../../sources/glob/members.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";

const SAMPLE_ROWS = 5;

export function sampler(tables: (Pick<EndpointRequest, "tables"> & { source: Source })[], call: Call): Sample {
  async function textsOf(source: Source, table: string, column: string): Promise<string[]> {
    const name = `t.${quoteName(column)}`;
    const sql = `SELECT ${name} FROM ${quoteName(table)} t WHERE ${name} NOT NULL LIMIT ${SAMPLE_ROWS}`;
    // Most tables lack the column. Any other failure comes again when the table is read.
    const rows = await readRows(membersOf(source)?.[0].source ?? source, sql, 1, call.readOptions()).catch(() => []);
    return rows.flat().filter((value) => typeof value === "string");
  }

  const known = new Map<string, Promise<string[][]>>();
  return async (column) => {
    const key = foldName(column);
    if (!known.has(key)) {
      known.set(key, Promise.all(tables.flatMap((it) => it.tables.map((table) => textsOf(it.source, table, column)))));
    }
    return (await known.get(key)!).flat();
  };
}
