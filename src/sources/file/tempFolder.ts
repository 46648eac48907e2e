// Where a file's TEMP tables spill to. SQLite's words for a full disk do not say which disk it is.
import { environmentVariable, isGranted } from "../../core/environment.ts";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";

/** Does work that writes only to TEMP tables, so that a lack of room can only be in their folder. */
export async function inTempFolder<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (!/database or disk is full|disk I\/O error/.test(messageOf(cause))) throw cause;
    const folder = await sqliteTempFolder().catch(() => undefined);
    const where = `the folder for temporary files${folder ? `, ${folder}` : ""}`;
    const name = globalThis.process?.platform === "win32"
      ? "TMP"
      : environmentVariable("SQLITE_TMPDIR")
      ? "SQLITE_TMPDIR"
      : "TMPDIR";
    const message = `there is no room for its rows in ${where}. Set ${name} to a larger one.`;
    throw new SqliteUniverseError("LIMIT_EXCEEDED", message, { cause });
  }
}

/** SQLite takes the first of these in which it may write. */
async function sqliteTempFolder(): Promise<string | undefined> {
  const fs = await import("node:fs");
  if (globalThis.process.platform === "win32") return environmentVariable("TMP");
  for (
    const folder of [
      environmentVariable("SQLITE_TMPDIR"),
      environmentVariable("TMPDIR"),
      "/var/tmp",
      "/usr/tmp",
      "/tmp",
    ]
  ) {
    if (!folder || !isGranted({ name: "read", path: folder })) continue;
    if (await fs.promises.access(folder, fs.constants.W_OK).then(() => true, () => false)) return folder;
  }
}
