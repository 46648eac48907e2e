// The tables of a glob's files in one in-memory database, each with the rows of all files that have it.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { bytesOf, type Cell } from "../../core/values.ts";
import { readScans } from "../../exact/reader.ts";
import { describeTable, isInternal, readSchema, type Table, tableScan } from "../../exact/schema.ts";
import type { CallOptions } from "../../exact/traits.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { type MemorySqlite, sourceOf } from "../../wasm/source.ts";
import { type Member, unionTable } from "./members.ts";

type Part = Pick<Member, "source"> & { table: Table };

export async function unionCopy(
  members: Member[],
  { bytes: maxBytes }: Required<Limits>,
  options: CallOptions,
): Promise<MemorySqlite> {
  const db = new Database(sharedEngine);
  let bytes = 0;
  try {
    for (const parts of await partsByName(members, options)) {
      const { name, columns } = unionTable(parts.map(({ table }) => table));
      const definitions = columns.filter(({ isHidden }) => !isHidden)
        .map(({ name, affinity }) => `${quoteName(name)} ${affinity === "BLOB" ? "" : affinity}`);
      db.exec(`CREATE TABLE ${quoteName(name)} (${definitions.join(", ")})`);
      for (const { source, table } of parts) {
        const names = table.columns.filter(({ isHidden }) => !isHidden).map(({ name }) => quoteName(name));
        const onRows = (rows: Cell[][]): void => {
          if ((bytes += rows.reduce((sum, row) => sum + bytesOf(row), 0)) > maxBytes) throw tooLarge(maxBytes);
          db.insert(`INSERT INTO ${quoteName(name)} (${names})`, names.length, rows);
        };
        await readScans(source, [{ ...tableScan(table, names), onRows }], options);
      }
    }
    return sourceOf(db);
  } catch (error) {
    db.close();
    throw error;
  }
}

async function partsByName(members: Member[], options: CallOptions): Promise<Part[][]> {
  const byName = new Map<string, Part[]>();
  for (const { source } of members) {
    for (const object of await readSchema(source, options)) {
      if (object.type !== "table" || isInternal(object.name)) continue;
      const table = await describeTable(source, object, options);
      byName.set(foldName(table.name), [...byName.get(foldName(table.name)) ?? [], { source, table }]);
    }
  }
  return [...byName.values()];
}

function tooLarge(maxBytes: number): Error {
  const message = `its files hold more than ${maxBytes} bytes. Query its table, or raise limits.bytes.`;
  return new SqliteUniverseError("LIMIT_EXCEEDED", message);
}
