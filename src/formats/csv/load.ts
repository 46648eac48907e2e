import type { Text } from "../decode.ts";
import type { FileOptions } from "../options.ts";
import type { FileTable } from "../table.ts";
import { CsvColumns, type Reading } from "./columns.ts";
import { findLayout } from "./layout.ts";

/**
 * Types come from whole columns, but most are plain from the first page. So rows are loaded while they are examined,
 * and the file is read a second time only if a later page changes a type.
 */
export async function loadCsv(table: FileTable, text: Text, options: FileOptions): Promise<void> {
  const layout = findLayout(text, options);
  const columns = new CsvColumns(layout, options);
  const create = (): Reading[] => {
    const readings = columns.readings();
    table.create(columns.names, readings.map(({ type }) => type));
    return readings;
  };

  let readings: Reading[] | undefined;
  let isLoadValid = true;
  for (const page of layout.pages()) {
    columns.observe(page);
    readings ??= create();
    isLoadValid &&= JSON.stringify(readings) === JSON.stringify(columns.readings());
    if (isLoadValid) table.insert(columns.values(page, readings));
    await table.pause();
  }
  columns.checkUnambiguous();
  if (readings && isLoadValid) return;

  readings = create();
  for (const page of layout.pages()) {
    table.insert(columns.values(page, readings));
    await table.pause();
  }
}
