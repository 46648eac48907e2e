// A look at how a table spells the values of a column. A file that is joined with it can then spell its own alike.
import { lazily } from "../../core/lazily.ts";
import type { AfterRouting, ColumnName, Sample } from "../../core/routing.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { Source } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import { readRows } from "../../exact/reader.ts";
import { membersOf } from "../../sources/glob/members.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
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
  for (let turns = Math.min(waiting.length, MAX_TURNS); turns > 0; turns--) {
    for (const [endpoint, works] of waiting) {
      const sample = samplerFor(endpoint, sources, call);
      for (const work of works) await work(sample, turns === 1);
    }
  }
}

function samplerFor(own: string, sources: Map<string, Sampled>, call: Call): Sample {
  const known = new Map<string, Promise<string[]>>();

  /** Most tables lack the column. Any other failure comes again when the table is read. */
  function once(parts: unknown[], read: () => Promise<string[]>): Promise<string[]> {
    const key = JSON.stringify(parts);
    if (!known.has(key)) known.set(key, read().catch(() => []));
    return known.get(key)!;
  }

  async function textsOf(table: Reference, column: ColumnName, index: number): Promise<string[]> {
    const endpoint = sources.get(table.endpoint)!;
    const names = (): Promise<string[]> => once([table.key], () => columnsOf(endpoint, table, call));
    const name = column.name === "*" ? (await names())[column.place!] : column.name;
    const stored = name === undefined
      ? []
      : await once([table.key, name], () => readSample(endpoint, table, name, call));
    if (stored.length > 0 || index === 0) return stored;

    const texts: string[] = [];
    const { comingValues } = await lazily<typeof import("./comingValues.ts")>(
      new URL("./comingValues.ts", import.meta.url),
    );
    for await (
      const { constants, columns, write } of comingValues(call.statements.slice(0, index), table, column, names)
    ) {
      for (const value of constants) if (typeof value === "string") texts.push(value);
      for (const origin of columns) texts.push(...await sample(origin, write, table));
      if (texts.length >= SAMPLE_ROWS) break;
    }
    return texts.slice(0, SAMPLE_ROWS);
  }

  /** `filled` is a table whose own values are being looked for. */
  function sample(column: ColumnName, statement?: BoundStatement, filled?: Reference): Promise<string[]> {
    const index = call.statements.findIndex((it) => it === statement);
    return once([index, column, filled?.key], async () => {
      if (index < 0 || (column.name === "*" && column.place === undefined)) return [];
      const { tables } = call.statements[index].references;
      const named = tables.filter((it) => column.qualifier !== undefined && answersTo(it, column.qualifier));
      // A qualifier that names no table is a sub-query's, whose column may come from any.
      const candidates = (named.length > 0 ? named : tables).filter((it) =>
        it.endpoint !== own && it.key !== filled?.key
      );
      return (await Promise.all(candidates.map((table) => textsOf(table, column, index)))).flat();
    });
  }
  return sample;
}

async function readSample(endpoint: Sampled, table: Reference, name: string, call: Call): Promise<string[]> {
  const { isOutside, isInProcess } = endpoint.place;
  // The name may be that of a private table's column.
  if (isOutside && !isInProcess) {
    if (!(await endpoint.lookUp(table)).table.columns.some((it) => sameName(it.name, name))) return [];
  }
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
