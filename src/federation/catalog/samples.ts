// A look at how a table spells the values of a column. A file that is joined with it can then spell its own alike.
import type { AfterRouting, ColumnName, Sample } from "../../core/routing.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { Source } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import { readRows } from "../../exact/reader.ts";
import { membersOf } from "../../sources/glob/members.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Parsed } from "../parse/parsed.ts";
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
  for (let turns = Math.min(waiting.length, MAX_TURNS); turns > 0; turns--) {
    for (const [endpoint, works] of waiting) {
      const sample = samplerFor(endpoint, sources, call);
      for (const work of works) await work(sample, turns === 1);
    }
  }
}

function samplerFor(own: string, sources: Map<string, Sampled>, call: Call): Sample {
  const known = new Map<string, Promise<string[]>>();

  function storedTexts(table: Reference, column: ColumnName): Promise<string[]> {
    const key = JSON.stringify([table.key, column.name, column.place]);
    // Most tables lack the column. Any other failure comes again when the table is read.
    if (!known.has(key)) known.set(key, readSample(sources.get(table.endpoint)!, table, column, call).catch(() => []));
    return known.get(key)!;
  }

  async function textsOf(table: Reference, column: ColumnName, earlier: Parsed[]): Promise<string[]> {
    const stored = await storedTexts(table, column);
    if (stored.length > 0 || earlier.length === 0) return stored;
    const names = (): Promise<string[]> => columnsOf(sources.get(table.endpoint)!, table, call).catch(() => []);
    const texts: string[] = [];
    for (const it of await (await import("./comingValues.ts")).comingValues(earlier, table, column, names)) {
      texts.push(...it.constants.filter((value) => typeof value === "string").slice(0, SAMPLE_ROWS));
      for (const origin of it.columns) texts.push(...await sample(origin, it.write));
    }
    return texts;
  }

  async function sample(column: ColumnName, statement?: BoundStatement): Promise<string[]> {
    const index = call.statements.findIndex((it) => it === statement);
    if (index < 0 || (column.name === "*" && column.place === undefined)) return [];
    const { tables } = call.statements[index].references;
    const named = tables.filter((it) => column.qualifier !== undefined && answersTo(it, column.qualifier));
    // A qualifier that names no table is a sub-query's, whose column may come from any.
    const candidates = (named.length > 0 ? named : tables).filter(({ endpoint }) => endpoint !== own);
    const earlier = call.statements.slice(0, index);
    return (await Promise.all(candidates.map((table) => textsOf(table, column, earlier)))).flat();
  }
  return sample;
}

async function readSample(endpoint: Sampled, table: Reference, column: ColumnName, call: Call): Promise<string[]> {
  const { isOutside, isInProcess } = endpoint.place;
  let { name } = column;
  if (name === "*") name = (await columnsOf(endpoint, table, call))[column.place!];
  else if (isOutside && !isInProcess) {
    // The name may be that of a private table's column.
    if (!(await endpoint.lookUp(table)).table.columns.some((it) => sameName(it.name, name))) return [];
  }
  if (name === undefined) return [];
  const [value, from] = [`t.${quoteName(name)}`, `${quoteName(table.table)} t`];
  const sql = `SELECT substr(${value},1,${SAMPLE_CHARS}) FROM ${from} WHERE ${value}<>'' LIMIT ${SAMPLE_ROWS}`;
  const rows = await readRows(firstOf(endpoint), sql, 1, call.readOptions());
  return rows.flat().filter((value) => typeof value === "string");
}

/** Not by its schema, which for a file is settled only after the samples. */
async function columnsOf(endpoint: Sampled, { table }: Reference, call: Call): Promise<string[]> {
  const sql = `SELECT * FROM ${quoteName(table)} LIMIT 0`;
  return (await callBatch(firstOf(endpoint), [sql], "read", call.readOptions()))[0].columns;
}

function firstOf({ source }: Sampled): Source {
  return membersOf(source)?.[0].source ?? source;
}

function answersTo({ alias, node, table }: Reference, qualifier: string): boolean {
  return (alias === undefined ? [table, node.objName.text] : [alias]).some((name) => sameName(name, qualifier));
}
