// A look at how a table spells the values of a column. A file that is joined with it can then spell its own alike.
import type { AfterRouting, Sample } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { readRows } from "../../exact/reader.ts";
import { membersOf } from "../../sources/glob/members.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Reference } from "../parse/references.ts";

const [SAMPLE_ROWS, SAMPLE_CHARS] = [100, 80];
/** A spelling passes along a chain of joined files, one file a turn. */
const MAX_TURNS = 4;

/** Does what each endpoint's handler asked for. One goes after another, so that each sees what those before settled on. */
export async function settle(
  pending: Map<string, AfterRouting[]>,
  sources: Map<string, Source>,
  call: Call,
): Promise<void> {
  const waiting = [...pending].filter(([, works]) => works.length > 0);
  for (let turns = Math.min(waiting.length, sources.size - 1, MAX_TURNS) || 1; turns > 0; turns--) {
    for (const [endpoint, works] of waiting) {
      const sample = samplerFor(endpoint, sources, call);
      for (const work of works) await work(sample, turns === 1);
    }
  }
}

function samplerFor(own: string, sources: Map<string, Source>, call: Call): Sample {
  const known = new Map<string, Promise<string[]>>();

  function textsOf({ endpoint, table }: Reference, column: string): Promise<string[]> {
    const source = sources.get(endpoint);
    const [start, name, from] = column === "*"
      ? [`WITH t(c) AS (SELECT * FROM ${quoteName(table)})`, "c", "t"]
      : ["", `t.${quoteName(column)}`, `${quoteName(table)} t`];
    const sql = `${start} SELECT substr(${name},1,${SAMPLE_CHARS}) FROM ${from} WHERE ${name}<>'' LIMIT ${SAMPLE_ROWS}`;
    if (source && !known.has(endpoint + sql)) {
      // Most tables lack the column. Any other failure comes again when the table is read.
      const reading = readRows(membersOf(source)?.[0].source ?? source, sql.trim(), 1, call.readOptions());
      known.set(endpoint + sql, reading.then((rows) => rows.flat().filter((it) => typeof it === "string"), () => []));
    }
    return known.get(endpoint + sql) ?? Promise.resolve([]);
  }

  return async ({ name, qualifier }, statement) => {
    const tables = call.statements.find((it) => it === statement)?.references.tables ?? [];
    const named = qualifier === undefined ? [] : tables.filter((it) => answersTo(it, qualifier));
    // A qualifier that names no table is a sub-query's, whose column may come from any.
    const candidates = (named.length > 0 ? named : tables).filter(({ endpoint }) => endpoint !== own);
    return (await Promise.all(candidates.map((table) => textsOf(table, name)))).flat();
  };
}

function answersTo({ alias, node, table }: Reference, qualifier: string): boolean {
  return (alias === undefined ? [table, node.objName.text] : [alias]).some((name) => sameName(name, qualifier));
}
