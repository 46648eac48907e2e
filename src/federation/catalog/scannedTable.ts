// A table with a `scan` describes itself, with what its columns mean. It has no SQL to be read, measured or guarded.
import type { Source } from "../../core/types.ts";
import { isScanning } from "../../exact/scanned.ts";
import { freeRowidName, plainColumn } from "../../exact/schema.ts";
import { abilitiesOf } from "../../exact/traits.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import type { TableName } from "../parse/names.ts";
import type { Place, RemoteTable } from "../tree/nodes.ts";

export async function scannedTable(wanted: TableName, place: Place, source: Source): Promise<RemoteTable | undefined> {
  const described = await abilitiesOf(source).connect?.(
    "read",
    {},
    (it) => Promise.resolve(isScanning(it) && it.describe()),
  );
  if (!described || !sameName(described.name, wanted.table)) return undefined;
  const { name, hasRowid } = described;
  const columns = described.columns.filter(({ isTwin }) => !isTwin)
    .map(({ name, type, meaning }) => ({ ...plainColumn(name, type), meaning }));
  const rowid = hasRowid ? freeRowidName(columns) : undefined;
  const table = { name, columns, rowid, primaryKey: [], uniqueKeys: [], isWithoutRowid: false };
  const size = place.tableRows === undefined ? undefined : { rows: place.tableRows, distinct: Object.create(null) };
  return { place, label: wanted.label, from: quoteName(name), table, isView: false, indexes: [], size };
}
