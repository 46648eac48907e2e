// Looks up the table of a glob: each of its files becomes an endpoint of the call.
import { hasCode } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { ROWID_NAMES } from "../../exact/schema.ts";
import { type Member, originOf, unionTable } from "../../sources/glob/members.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import type { Call } from "../call.ts";
import { listed } from "../labels.ts";
import type { TableName } from "../parse/names.ts";
import type { Parsed } from "../parse/parsed.ts";
import type { RemoteTable } from "../tree/nodes.ts";
import { Endpoint, type Endpoints } from "./endpoints.ts";

const FILES_NAMED_IN_WARNING = 3;

export async function lookUpInMembers(
  name: TableName,
  members: Member[],
  endpoints: Endpoints,
  call: Call,
): Promise<RemoteTable> {
  const { name: glob, place } = endpoints.get(name.endpoint)!;
  const missing = new Map<string, unknown>();
  const found = await Promise.all(members.map(async ({ file, source }) => {
    const endpoint = `${glob} (${file})`;
    if (!endpoints.has(endpoint)) endpoints.set(endpoint, new Endpoint(endpoint, source, call));
    try {
      return [{ file, remote: await endpoints.get(endpoint)!.lookUp(name) }];
    } catch (error) {
      if (!hasCode(error, "UNKNOWN_TABLE")) throw error;
      missing.set(file, error);
      return [];
    }
  }));
  if (missing.size === members.length) throw missing.get(members[0].file);
  if (missing.size > 0) warnOfMissing(name, [...missing.keys()].sort(), call);
  const parts = found.flat();
  // Each would be one more output of each file, so only those that may be meant are added.
  const rowids = ROWID_NAMES.filter((rowid) => call.statements.some(({ sql }) => foldName(sql).includes(rowid)));
  const table = unionTable(parts.map(({ remote }) => remote.table), parts.map(({ file }) => file), rowids);
  return { place, label: name.label, from: "", table, isView: true, members: parts, indexes: [] };
}

/** A statement that SQLite has checked on empty tables, among which a glob's is a virtual one. */
interface Checked {
  sql: string;
  parsed: Parsed;
  schema: { tables: Map<string, RemoteTable>; scratch: { db: Database }; call: Call };
}

/** Warns of each column that a statement reads from a glob, and that only some of its files have. */
export function warnOfMissingColumns({ sql, schema, parsed }: Checked): void {
  for (const [name, { label, table, members = [] }] of schema.tables) {
    const filled = members.filter(({ remote }) => remote.size?.rows !== 0);
    const partial = table.columns.flatMap(({ name }, index) => {
      const lacking = filled.filter(({ file, remote }) => !originOf(table, index, file, remote.table));
      return lacking.length > 0 ? [{ name, index, files: new Set(lacking.map(({ file }) => file)) }] : [];
    });
    if (partial.length === 0) continue;
    const read = columnsRead(schema.scratch.db, sql, name);
    const used = partial.filter(({ index }) => read.has(index));
    const isCoalesced = ["coalesce", "ifnull"].some((it) => parsed.references.functions.has(it));
    if (isCoalesced && filled.every(({ file }) => used.some(({ files }) => !files.has(file)))) continue;
    for (const { name, files } of used) {
      const what = `the column "${name}" is NULL for the rows of ${someOf([...files])}, where it is missing`;
      const remedy = "If it has another name there, use coalesce() on both; otherwise narrow the pattern.";
      schema.call.warn("COLUMN_MISSING", `In ${listed([label])}, ${what}. ${remedy}`, parsed);
    }
  }
}

/** By the program that SQLite compiles, so that a `*` in a view or sub-query counts only for what is taken from it. */
function columnsRead(db: Database, sql: string, virtualTable: string): Set<number> {
  const steps = (sql: string): Cell[][] => db.select(`EXPLAIN ${sql}`).map(([, ...step]) => step);
  const [, , , , address] = steps(`SELECT * FROM ${quoteName(virtualTable)}`).find(([opcode]) => opcode === "VOpen")!;
  const program = steps(sql);
  const cursors = program.filter((step) => step[0] === "VOpen" && step[4] === address).map((step) => step[1]);
  return new Set(
    program.flatMap(([opcode, cursor, i]) => opcode === "VColumn" && cursors.includes(cursor) ? Number(i) : []),
  );
}

function someOf(files: string[]): string {
  const more = files.length - FILES_NAMED_IN_WARNING;
  return listed(files.slice(0, FILES_NAMED_IN_WARNING)) + (more > 0 ? ` and ${more} more` : "");
}

function warnOfMissing({ label, table }: TableName, files: string[], call: Call): void {
  const named = someOf(files);
  const message = `${listed([label])} leaves out ${named}, where there is no table "${table}". Narrow the pattern.`;
  call.warn("TABLE_MISSING", message);
}
