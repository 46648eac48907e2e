// A look at how a table spells the values of a column. A file that is joined with it can then spell its own alike.
import type { AfterRouting, Sample } from "../../core/routing.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { Source } from "../../core/types.ts";
import { readRows } from "../../exact/reader.ts";
import { membersOf } from "../../sources/glob/members.ts";
import { parametersOf } from "../../sql/parameters.ts";
import { tokens } from "../../sql/parse.ts";
import { quoteName, sameName, unquoted } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Reference } from "../parse/references.ts";
import type { Place, RemoteTable } from "../tree/nodes.ts";

/** What is needed of an endpoint. */
interface Sampled {
  source: Source;
  place: Place;
  lookUp(name: Reference): Promise<RemoteTable>;
}

const [SAMPLE_ROWS, SAMPLE_CHARS] = [100, 80];
/** A spelling passes along a chain of joined files, one file a turn. */
const MAX_TURNS = 4;

/** Does what each endpoint's handler asked for. One goes after another, so that each sees what those before settled on. */
export async function settle(
  pending: Map<string, AfterRouting[]>,
  sources: Map<string, Sampled>,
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

function samplerFor(own: string, sources: Map<string, Sampled>, call: Call): Sample {
  const known = new Map<string, Promise<string[]>>();

  function textsOf(table: Reference, column: string): Promise<string[]> {
    const key = JSON.stringify([table.key, column]);
    // Most tables lack the column. Any other failure comes again when the table is read.
    if (!known.has(key)) known.set(key, readSample(sources.get(table.endpoint)!, table, column, call).catch(() => []));
    return known.get(key)!;
  }

  async function textsAmong(tables: Reference[], column: string): Promise<string[]> {
    const others = tables.filter(({ endpoint }) => endpoint !== own);
    return (await Promise.all(others.map((table) => textsOf(table, column)))).flat();
  }

  return async ({ name, qualifier }, statement) => {
    const place = call.statements.findIndex((it) => it === statement);
    if (place < 0) return [];
    const { tables } = call.statements[place].references;
    const named = qualifier === undefined ? [] : tables.filter((it) => answersTo(it, qualifier));
    // A qualifier that names no table is a sub-query's, whose column may come from any.
    const texts = await textsAmong(named.length > 0 ? named : tables, name);
    if (texts.length > 0) return texts;
    // The batch's earlier writes may be about to fill the table, from other tables or with their own values.
    const writes = call.statements.slice(0, place).filter(({ node }) => node.type !== "SelectStmt");
    const copied = await textsAmong(writes.flatMap(({ references }) => references.tables), name);
    return [...copied, ...writes.flatMap(stringsIn).slice(0, SAMPLE_ROWS)];
  };
}

function stringsIn(statement: BoundStatement): string[] {
  const written = [...tokens(statement.sql)].flatMap(({ kind, text }) => kind === "STRING" ? unquoted(text) : []);
  return [...written, ...parametersOf(statement).flatMap(({ value }) => typeof value === "string" ? value : [])];
}

async function readSample(endpoint: Sampled, table: Reference, column: string, call: Call): Promise<string[]> {
  const { source, place: { isOutside, isInProcess } } = endpoint;
  // The name may be that of a private table's column.
  if (isOutside && !isInProcess && column !== "*") {
    if (!(await endpoint.lookUp(table)).table.columns.some(({ name }) => sameName(name, column))) return [];
  }
  const [start, name, from] = column === "*"
    ? [`WITH t(c) AS (SELECT * FROM ${quoteName(table.table)}) `, "c", "t"]
    : ["", `t.${quoteName(column)}`, `${quoteName(table.table)} t`];
  const sql = `${start}SELECT substr(${name},1,${SAMPLE_CHARS}) FROM ${from} WHERE ${name}<>'' LIMIT ${SAMPLE_ROWS}`;
  const rows = await readRows(membersOf(source)?.[0].source ?? source, sql, 1, call.readOptions());
  return rows.flat().filter((value) => typeof value === "string");
}

function answersTo({ alias, node, table }: Reference, qualifier: string): boolean {
  return (alias === undefined ? [table, node.objName.text] : [alias]).some((name) => sameName(name, qualifier));
}
