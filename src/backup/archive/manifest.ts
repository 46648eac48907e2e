// The one table that a backup adds to the database, and the mark in its header. `docs/backups.md` describes both.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import type { Database } from "../../wasm/database.ts";
import { type Archive, badBackup, type Settings } from "./archive.ts";
import { type Item, MANIFEST_TABLE } from "./inventory.ts";

const FORMAT = 1;

/** "sqUB" */
const APPLICATION_ID = 0x73715542;
const APPLICATION_ID_OFFSET = 68;
export const HEADER_BYTES = 100;

export type SetAside = SchemaObject & Pick<Item, "columns">;

export interface Manifest extends Pick<Archive, "settings" | "isSnapshot" | "sawChanges"> {
  rowCounts: Map<string, unknown>;
  setAside: SetAside[];
}

export function hasOurMark(header: Uint8Array): boolean {
  return header.length >= HEADER_BYTES &&
    new DataView(header.buffer, header.byteOffset).getUint32(APPLICATION_ID_OFFSET) === APPLICATION_ID;
}

export function writeManifest({ db, rowCounts, setAside, settings, isSnapshot, sawChanges }: Archive): void {
  const objects = setAside.map(({ type, name, tableName, sql, columns }) => ({ type, name, tableName, sql, columns }));
  const entries: Cell[][] = [
    ["format", FORMAT],
    ["createdAt", new Date().toISOString()],
    ["isSnapshot", Number(isSnapshot)],
    ["sawChanges", Number(sawChanges)],
    ["rowCounts", JSON.stringify(Object.fromEntries(rowCounts))],
    ["setAside", JSON.stringify(objects)],
  ];
  if (settings) entries.push(["settings", JSON.stringify(settings)]);
  db.exec(`PRAGMA application_id=${APPLICATION_ID}; PRAGMA user_version=${settings?.userVersion ?? 0}`);
  db.exec(`CREATE TABLE ${MANIFEST_TABLE}(key TEXT NOT NULL, value)`);
  db.insert(`INSERT INTO ${MANIFEST_TABLE}`, 2, entries);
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
  if (format > FORMAT) {
    const message =
      `it is in format ${format}, which is newer than this release reads (${FORMAT}). Use a newer release.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }
  if (format !== FORMAT) throw badBackup("it is corrupt: its manifest has no format version.");
  try {
    return {
      rowCounts: new Map(Object.entries(JSON.parse(String(values.get("rowCounts"))))),
      setAside: [...JSON.parse(String(values.get("setAside")))],
      settings: values.has("settings") ? toSettings(JSON.parse(String(values.get("settings")))) : undefined,
      isSnapshot: values.get("isSnapshot") === 1,
      sawChanges: values.get("sawChanges") === 1,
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
