import { type Cell, toValue } from "../../core/values.ts";
import type { Prepared } from "../../wasm/prepared.ts";
import type { Text } from "../decode.ts";
import type { FileOptions } from "../options.ts";
import { badFile } from "../problems.ts";
import { Records, VALUE_COLUMN } from "../records.ts";
import type { FileTable } from "../table.ts";
import { documentsOf, lineAt } from "./documents.ts";
import { findRows, pathAdvice, toSqlitePath } from "./path.ts";

/** SQLite reads an integer past 64 bits as a real. Its digits are kept as text instead. */
const exactValue = (member: string, json: string): string =>
  `iif(${member}.type = 'integer' AND typeof(${member}.atom) = 'real', ${json} -> ${member}.fullkey, ${member}.value)`;

/** One row for each field of each item. An item that is no object, or an empty one, has one row with no key. */
const FIELDS = `SELECT item.key, field.key,
    iif(item.type = 'object', ${exactValue("field", "item.value")}, ${exactValue("item", "?1")})
  FROM json_each(?1) item LEFT JOIN json_each(iif(item.type = 'object', item.value, NULL)) field`;

const ROWS_BETWEEN_PAUSES = 1000;

export async function loadJson(table: FileTable, pieces: Text, options: FileOptions, nesting: number): Promise<void> {
  const { db } = table;
  const text = [...pieces()].join("");
  const path = options.path && toSqlitePath(options.path);
  const records = new Records();
  const documents = options.format === "jsonl" && !/\S/.test(text) ? [] : documentsOf(db, text, nesting);
  // One array of objects is a table even in a file that is named as JSON Lines.
  const isLines = documents.length > 1 || (options.format === "jsonl" && !/^\s*\[\s*\{/.test(text));

  /** A line of JSON Lines is one row. Otherwise an array holds the rows, and anything else is one. */
  function arrayOfRows({ text: document, offset }: (typeof documents)[number]): string {
    if (isLines && !path) return `[${document}\n]`;
    const [[found]] = db.select("SELECT ? -> ?", [document, path ?? findRows(db, document)]);
    if (found !== null) return String(toValue(found)).replace(/^[^[][^]*/, (value) => `[${value}]`);
    const where = isLines ? `line ${lineAt(text, offset)}` : "it";
    throw badFile(`${where} has nothing at ${options.path}.${pathAdvice(db, document, options.path!)}`);
  }

  const fields = db.prepare(FIELDS);
  try {
    for (const document of documents) {
      fields.bind([arrayOfRows(document)]);
      for (const record of recordsOf(fields)) {
        records.add(record);
        if (records.length % ROWS_BETWEEN_PAUSES === 0) await table.pause();
      }
    }
  } finally {
    fields.finalize();
  }
  await records.loadInto(table);
}

function* recordsOf(fields: Prepared): Generator<[string, Cell][]> {
  let record: [string, Cell][] | undefined;
  let current: Cell = null;
  while (fields.step()) {
    const [item, key, value] = fields.row(3, true);
    if (item !== current && record) yield record;
    if (item !== current) [record, current] = [[], item];
    if (key !== null || value !== null) record!.push([key === null ? VALUE_COLUMN : String(toValue(key)), value]);
  }
  if (record) yield record;
}
