// A backup on this machine, as a source for the length of one call.
import type { HandlerContext } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { BLOB_FILES } from "../../sources/account/blobFiles.ts";
import { naming } from "../actions.ts";
import { sourceOfArchive } from "../archive/standIn.ts";
import { openBackup } from "./save.ts";

export async function openBackupFile(name: string, { signal, limits, defer }: HandlerContext): Promise<Source> {
  const options = { name, blob: BLOB_FILES, signal, maxBytes: limits.bytes };
  const backup = await naming(
    `Cannot open the backup "${name}"`,
    async () => sourceOfArchive(await openBackup(options, "quick_check")),
  );
  defer(() => backup.close());
  return backup;
}
