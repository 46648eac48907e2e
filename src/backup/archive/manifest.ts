// The one table that a backup adds to the database, and the mark in its header. `docs/backups.md` describes both.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { readSchema, type SchemaObject } from "../../exact/schema.ts";
import type { Database } from "../../wasm/database.ts";
import { sourceOf } from "../../wasm/source.ts";
import { type Archive, badBackup, countRows } from "./archive.ts";
import { carriedObjects, type Item, MANIFEST_TABLE, takeInventory, withRows } from "./inventory.ts";

const FORMAT = 1;

/** "sqUB" */
const APPLICATION_ID = 0x73715542;
const APPLICATION_ID_OFFSET = 68;
export const HEADER_BYTES = 100;

type SetAside = SchemaObject & Pick<Item, "columns">;

export function hasOurMark(header: Uint8Array): boolean {
  return header.length >= HEADER_BYTES &&
    new DataView(header.buffer, header.byteOffset).getUint32(APPLICATION_ID_OFFSET) === APPLICATION_ID;
}

/** What a backup records of how it was read. */
export interface Manifest {
  /** What the database lacks, or has only a stand-in for. */
  setAside: Item[];
  isSnapshot: boolean;
  sawChanges: boolean;
}

export function writeManifest({ db, rowCounts, setAside, isSnapshot, sawChanges }: Archive & Manifest): void {
  const objects = setAside.map(({ type, name, tableName, sql, columns }) => ({ type, name, tableName, sql, columns }));
  db.exec(`PRAGMA application_id=${APPLICATION_ID}; CREATE TABLE ${MANIFEST_TABLE}(key TEXT NOT NULL, value)`);
  db.insert(`INSERT INTO ${MANIFEST_TABLE}`, 2, [
    ["format", FORMAT],
    ["createdAt", new Date().toISOString()],
    ["isSnapshot", Number(isSnapshot)],
    ["sawChanges", Number(sawChanges)],
    ["rowCounts", JSON.stringify(Object.fromEntries(rowCounts))],
    ["setAside", JSON.stringify(objects)],
  ]);
}

/** Checks a backup's database against its manifest, and drops that, so that no query or restore sees it. */
export async function takeManifest(db: Database): Promise<Archive> {
  if (db.select("SELECT 1 FROM sqlite_master WHERE name=?", [MANIFEST_TABLE]).length === 0) {
    throw badBackup("it is a gzipped SQLite database, but no backup. Unpack it and open it with createSqlite(bytes).");
  }
  const { expected, setAside } = parseManifest(db);
  db.exec(`DROP TABLE ${MANIFEST_TABLE}; PRAGMA application_id=0`);
  const archive = await archiveOf(db, setAside);
  for (const name of new Set([...expected.keys(), ...archive.rowCounts.keys()])) {
    const [rows, written] = [archive.rowCounts.get(name), expected.get(name)];
    if (rows === written) continue;
    if (rows === undefined) throw badBackup(`it is corrupt: the table "${name}" is missing.`);
    throw badBackup(`it is corrupt: the table "${name}" has ${rows} rows, but ${written ?? "none"} were written.`);
  }
  return archive;
}

function parseManifest(db: Database): { expected: Map<string, unknown>; setAside: SetAside[] } {
  const valueOf = (key: string): unknown => db.select(`SELECT value FROM ${MANIFEST_TABLE} WHERE key=?`, [key])[0]?.[0];
  const format = Number(valueOf("format"));
  if (format > FORMAT) {
    const message =
      `it is in format ${format}, which is newer than this release reads (${FORMAT}). Use a newer release.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }
  if (format !== FORMAT) throw badBackup("it is corrupt: its manifest has no format version.");
  try {
    const expected = new Map(Object.entries(JSON.parse(String(valueOf("rowCounts")))));
    return { expected, setAside: [...JSON.parse(String(valueOf("setAside")))] };
  } catch (error) {
    throw badBackup(`it is corrupt: its manifest cannot be read (${messageOf(error)}).`, error);
  }
}

/** What a database holds, with the objects that were set aside in place of their stand-ins. */
export async function archiveOf(db: Database, setAside: SetAside[] = []): Promise<Archive> {
  const source = sourceOf(db);
  const originalOf = ({ type, name }: SchemaObject): SetAside | undefined =>
    setAside.find((original) => original.type === type && original.name === name);
  const present = (await readSchema(source)).filter((object) => !originalOf(object));
  const items = await takeInventory(source, carriedObjects([...present, ...setAside]));
  const inventory = items.map((item) => ({ ...item, columns: originalOf(item)?.columns ?? item.columns }));
  return { db, inventory, rowCounts: new Map(withRows(inventory).map(({ name }) => [name, countRows(db, name)])) };
}
