// What a source says of itself, apart from its rows: its schema and its header.
import { hasCode } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { collecting, type ReadOptions, readRows, readScans, type Scan } from "../../exact/reader.ts";
import { readSchema, SCHEMA_SELECT, type SchemaObject, toSchemaObjects } from "../../exact/schema.ts";
import { ENCODING_PROBE } from "../../exact/wire.ts";
import type { Settings } from "../archive/archive.ts";
import { carriedObjects } from "../archive/inventory.ts";

export interface Outline {
  schema: SchemaObject[];
  /** Absent where PRAGMAs are refused, as on D1 and Datasette. */
  header?: Header;
}

export interface Header {
  settings: Settings;
  pageBytes: number;
  bytes: number;
  isUtf8: boolean;
  isInMemory: boolean;
}

const PRAGMAS = ["user_version", "application_id", "journal_mode", "page_size", "page_count"];
const HEADER_SELECT = `SELECT ${PRAGMAS},${ENCODING_PROBE} FROM ${PRAGMAS.map((name) => `pragma_${name}`)}`;

/** Scans that can go in a batch with others, and the outline that they have read. */
export function outlineScans(hasHeader: boolean): { scans: Scan[]; outline(): Outline } {
  const [schema, header] = [collecting(SCHEMA_SELECT, 4), collecting(HEADER_SELECT, PRAGMAS.length + 1)];
  return {
    scans: hasHeader ? [schema, header] : [schema],
    outline: () => ({ schema: toSchemaObjects(schema.rows), header: header.rows.map(toHeader)[0] }),
  };
}

function toHeader([userVersion, applicationId, journalMode, pageBytes, pages, probe]: unknown[]): Header {
  return {
    settings: { userVersion: Number(userVersion), applicationId: Number(applicationId), isWal: journalMode === "wal" },
    pageBytes: Number(pageBytes),
    bytes: Number(pageBytes) * Number(pages),
    isUtf8: probe === "61",
    isInMemory: journalMode === "memory",
  };
}

export async function readOutline(source: Source, options: ReadOptions, hasHeader = true): Promise<Outline> {
  const { scans, outline } = outlineScans(hasHeader);
  try {
    await readScans(source, scans, options);
    return outline();
  } catch (error) {
    if (hasHeader && isRefusal(error)) return await readOutline(source, options, false);
    throw error;
  }
}

/** A source that refuses the rest of its header may still tell this. */
export function readApplicationId(source: Source, options: ReadOptions): Promise<unknown> {
  return readRows(source, "SELECT application_id FROM pragma_application_id", 1, options)
    .then((rows) => rows[0]?.[0], (error) => isRefusal(error) ? undefined : Promise.reject(error));
}

export async function isEmpty(source: Source): Promise<boolean> {
  return carriedObjects(await readSchema(source)).length === 0;
}

/** Whether a source will not run this SQL, as against a failure that may pass. */
export function isRefusal(error: unknown): boolean {
  return hasCode(error, "SQL_ERROR", "SYNTAX_ERROR", "UNKNOWN_TABLE", "UNAUTHORIZED", "READ_ONLY", "UNSUPPORTED");
}
