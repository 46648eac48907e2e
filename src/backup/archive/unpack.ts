// From the bytes of a backup to an archive.
import { decodeUtf8 } from "../../core/bytes.ts";
import { hasCode, messageOf } from "../../core/errors.ts";
import { resolveLimits } from "../../core/limits.ts";
import { TempFile } from "../temp/tempFile.ts";
import { withDatabaseIn } from "../temp/vfs.ts";
import { tooLarge, type Workspace } from "../temp/workspace.ts";
import { type Archive, badBackup } from "./archive.ts";
import { gunzip, isGzip } from "./gzip.ts";
import { archiveOf, type Check, checkPages, checkRowCounts } from "./inspect.ts";
import { loadLegacy } from "./legacyJson.ts";
import { HEADER_BYTES, takeManifest } from "./manifest.ts";

/** It closes `blob`. */
export async function unpack(blob: TempFile, check: Check | undefined, workspace: Workspace): Promise<Archive> {
  const { disk, maxBytes, signal } = workspace;
  if (blob.size === 0) throw badBackup("it is empty.");
  if (!isGzip(blob.slice(0, 2))) return await openJson(blob, workspace);
  const file = await TempFile.of(gunzip(blob.drain(), signal), disk, maxBytes).finally(() => blob.close());
  const isDatabase = decodeUtf8(file.slice(0, HEADER_BYTES)).startsWith("SQLite format 3\0");
  return await (isDatabase ? openFile(file, check, workspace) : openJson(file, workspace));
}

async function openFile(file: TempFile, check: Check | undefined, workspace: Workspace): Promise<Archive> {
  try {
    return await withDatabaseIn(file, workspace.disk, async (db) => {
      // Rows met their CHECK constraints on the way in, and some of those would give another answer today.
      db.exec("PRAGMA ignore_check_constraints=on");
      const { setAside, rowCounts, ...facts } = takeManifest(db);
      const archive = { ...await archiveOf(db, file, setAside), ...facts };
      checkRowCounts(archive, rowCounts);
      if (check) await checkPages(archive, check, workspace);
      return archive;
    });
  } catch (error) {
    if (hasCode(error, "LIMIT_EXCEEDED", "UNSUPPORTED", "ABORTED") || /^it is /.test(messageOf(error))) throw error;
    throw badBackup(`it is corrupt: ${messageOf(error)}`, error);
  }
}

async function openJson(json: TempFile, { disk, maxBytes }: Workspace): Promise<Archive> {
  // JSON is parsed in memory, and its SQL can make any amount of data.
  if (maxBytes === Infinity) maxBytes = resolveLimits().bytes;
  try {
    if (!decodeUtf8(json.slice(0, HEADER_BYTES)).trimStart().startsWith("[")) {
      throw badBackup("it is no backup: neither a gzipped SQLite file nor a JSON array.");
    }
    if (json.size > maxBytes) throw tooLarge(maxBytes);
    const file = new TempFile(disk);
    return await withDatabaseIn(file, disk, (db) => {
      loadLegacy(db, json.whole(), maxBytes);
      return archiveOf(db, file);
    });
  } finally {
    json.close();
  }
}
