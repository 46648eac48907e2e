// The one table that a backup adds to the database, and the mark in its header. `docs/backup-formats.md` describes both.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import type { Database } from "../../wasm/database.ts";
import { type Archive, badBackup, type Settings } from "./archive.ts";
import type { ChangedTable } from "./changes.ts";
import { type Item, MANIFEST_TABLE } from "./inventory.ts";

const [FULL_FORMAT, INCREMENTAL_FORMAT] = [1, 2];

/** "sqUB" and "sqUI". A release that reads only full backups must not count an incremental one among them. */
const [FULL_MARK, INCREMENTAL_MARK] = [0x73715542, 0x73715549];
const APPLICATION_ID_OFFSET = 68;
export const HEADER_BYTES = 100;

export type SetAside = SchemaObject & Pick<Item, "columns">;

export interface Manifest extends Pick<Archive, "settings" | "isSnapshot" | "sawChanges" | "isPublishedCopy"> {
  rowCounts: Map<string, unknown>;
  setAside: SetAside[];
  increment?: Increment;
}

/** What only an incremental backup has. The rest of its manifest is about the whole database. */
export interface Increment {
  /** The time in its own name. */
  time: number;
  base: { name: string; time: number; trailer: string };
  tables: ChangedTable[];
  /** Two that have the same one hold the same changes to the same base. */
  digest: string;
}

export function hasOurMark(header: Uint8Array): boolean {
  if (header.length < HEADER_BYTES) return false;
  const mark = new DataView(header.buffer, header.byteOffset).getUint32(APPLICATION_ID_OFFSET);
  return mark === FULL_MARK || mark === INCREMENTAL_MARK;
}

export function writeManifest(db: Database, archive: Archive, increment?: Increment): void {
  const { rowCounts, setAside, settings, isSnapshot, sawChanges, isPublishedCopy } = archive;
  const objects = setAside.map(({ type, name, tableName, sql, columns }) => ({ type, name, tableName, sql, columns }));
  const entries: Cell[][] = [
    ["format", increment ? INCREMENTAL_FORMAT : FULL_FORMAT],
    ["createdAt", new Date().toISOString()],
    ["isSnapshot", Number(isSnapshot)],
    ["sawChanges", Number(sawChanges)],
    ["rowCounts", JSON.stringify(Object.fromEntries(rowCounts))],
    ["setAside", JSON.stringify(objects)],
  ];
  if (settings) entries.push(["settings", JSON.stringify(settings)]);
  if (isPublishedCopy) entries.push(["isPublishedCopy", 1]);
  if (increment) entries.push(["increment", JSON.stringify(increment)]);
  writeSettings(db, { ...settings, applicationId: increment ? INCREMENTAL_MARK : FULL_MARK });
  db.exec(`CREATE TABLE ${MANIFEST_TABLE}(key TEXT NOT NULL, value)`);
  db.insert(`INSERT INTO ${MANIFEST_TABLE}`, 2, entries);
}

export function writeSettings(db: Database, { applicationId = 0, userVersion = 0 }: Partial<Settings> = {}): void {
  db.exec(`PRAGMA application_id=${applicationId}; PRAGMA user_version=${userVersion}`);
}

/** Reads a backup's manifest and drops it, so that no query or restore sees it. */
export function takeManifest(db: Database): Manifest {
  if (db.select("SELECT 1 FROM sqlite_master WHERE name=?", [MANIFEST_TABLE]).length === 0) {
    throw badBackup("it is a gzipped SQLite database, but no backup. Unpack it and open it with createSqlite(bytes).");
  }
  const manifest = parse(new Map(db.select(`SELECT key,value FROM ${MANIFEST_TABLE}`) as [string, Cell][]));
  db.exec(`DROP TABLE ${MANIFEST_TABLE}; PRAGMA application_id=${manifest.settings?.applicationId ?? 0}`);
  return manifest;
}

function parse(values: Map<string, Cell>): Manifest {
  const format = Number(values.get("format"));
  if (format > INCREMENTAL_FORMAT) {
    const message =
      `it is in format ${format}, which is newer than this release reads (${INCREMENTAL_FORMAT}). Use a newer release.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }
  if (format !== FULL_FORMAT && format !== INCREMENTAL_FORMAT) {
    throw badBackup("it is corrupt: its manifest has no format version.");
  }
  try {
    return {
      rowCounts: new Map(Object.entries(JSON.parse(String(values.get("rowCounts"))))),
      setAside: [...JSON.parse(String(values.get("setAside")))],
      settings: values.has("settings") ? toSettings(JSON.parse(String(values.get("settings")))) : undefined,
      isSnapshot: values.get("isSnapshot") === 1,
      sawChanges: values.get("sawChanges") === 1,
      isPublishedCopy: values.get("isPublishedCopy") === 1,
      increment: format === FULL_FORMAT ? undefined : JSON.parse(String(values.get("increment"))),
    };
  } catch (error) {
    throw badBackup(`it is corrupt: its manifest cannot be read (${messageOf(error)}).`, error);
  }
}

/** The numbers go into SQL text. */
function toSettings({ userVersion, applicationId, isWal }: Settings): Settings {
  if (![userVersion, applicationId].every(Number.isInteger)) throw new Error("a setting is no integer");
  return { userVersion, applicationId, isWal: isWal === true };
}
