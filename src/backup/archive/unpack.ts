// From the bytes of a backup to an archive.
import { decodeUtf8, toHex } from "../../core/bytes.ts";
import { hasCode, messageOf } from "../../core/errors.ts";
import { resolveLimits } from "../../core/limits.ts";
import type { Database } from "../../wasm/database.ts";
import { TempFile } from "../temp/tempFile.ts";
import { withDatabaseIn } from "../temp/vfs.ts";
import { tooLarge, type Workspace } from "../temp/workspace.ts";
import { type Archive, badBackup } from "./archive.ts";
import { applyChanges } from "./changes.ts";
import { gunzip, isGzip, TRAILER_BYTES } from "./gzip.ts";
import { archiveOf, type Check, checkPages, checkRowCounts } from "./inspect.ts";
import { loadLegacy } from "./legacyJson.ts";
import { HEADER_BYTES, type Manifest, takeManifest, writeSettings } from "./manifest.ts";

/** The database in a blob. That of an incremental backup has only changes, and one from JSON has no manifest. */
export interface Unpacked {
  db: Database;
  file: TempFile;
  manifest?: Manifest;
  /** Gzip's checksum and length, in hex. An incremental backup knows its base by them. */
  trailer: string;
  packedBytes: number;
}

/** It closes `blob`. */
export async function unpack(blob: TempFile, workspace: Workspace): Promise<Unpacked> {
  const { disk, maxBytes, signal } = workspace;
  if (blob.size === 0) throw badBackup("it is empty.");
  if (!isGzip(blob.slice(0, 2))) return await openJson(blob, workspace);
  const [trailer, packedBytes] = [toHex(blob.slice(Math.max(0, blob.size - TRAILER_BYTES), blob.size)), blob.size];
  const file = await TempFile.of(gunzip(blob.drain(), signal), disk, maxBytes).finally(() => blob.close());
  if (!decodeUtf8(file.slice(0, HEADER_BYTES)).startsWith("SQLite format 3\0")) return await openJson(file, workspace);
  return await unlessCorrupt(() =>
    withDatabaseIn(file, disk, (db) => {
      // Rows met their CHECK constraints on the way in, and some of those would give another answer today.
      db.exec("PRAGMA ignore_check_constraints=on");
      return Promise.resolve({ db, file, manifest: takeManifest(db), trailer, packedBytes });
    })
  );
}

/** Turns `base` into the database that an incremental backup stands for. */
export async function rebuildOn(base: Unpacked, { file, manifest }: Unpacked): Promise<Unpacked> {
  await unlessCorrupt(() => applyChanges(base.db, file, manifest!.increment!.tables));
  writeSettings(base.db, manifest!.settings);
  return { ...base, manifest };
}

/** The database is closed if it fails the check. */
export async function inspect(
  { db, file, manifest }: Unpacked,
  check: Check | undefined,
  workspace: Workspace,
): Promise<Archive> {
  try {
    if (!manifest) return await archiveOf(db, file);
    return await unlessCorrupt(async (): Promise<Archive> => {
      const { setAside, rowCounts, increment: _, ...facts } = manifest;
      const archive = { ...await archiveOf(db, file, setAside), ...facts };
      checkRowCounts(archive, rowCounts);
      if (check) await checkPages(archive, check, workspace);
      return archive;
    });
  } catch (error) {
    db.close();
    throw error;
  }
}

async function unlessCorrupt<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (hasCode(error, "LIMIT_EXCEEDED", "UNSUPPORTED", "ABORTED") || /^it is /.test(messageOf(error))) throw error;
    throw badBackup(`it is corrupt: ${messageOf(error)}`, error);
  }
}

async function openJson(json: TempFile, { disk, maxBytes }: Workspace): Promise<Unpacked> {
  // JSON is parsed in memory, and its SQL can make any amount of data.
  if (maxBytes === Infinity) maxBytes = resolveLimits().bytes;
  try {
    const start = decodeUtf8(json.slice(0, HEADER_BYTES)).trimStart();
    if (start.startsWith("age-encryption.org/")) {
      throw badBackup("it is encrypted. Open it through encryptedBlob, with its key.");
    }
    if (!start.startsWith("[")) throw badBackup("it is no backup: neither a gzipped SQLite file nor a JSON array.");
    if (json.size > maxBytes) throw tooLarge(maxBytes);
    const file = new TempFile(disk);
    return await withDatabaseIn(file, disk, (db) => {
      loadLegacy(db, json.whole(), maxBytes);
      return Promise.resolve({ db, file, trailer: "", packedBytes: json.size });
    });
  } finally {
    json.close();
  }
}
