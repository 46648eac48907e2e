// A backup on this machine, as a source for the length of one call.
import type { HandlerContext } from "../../core/routing.ts";
import type { Source } from "../../core/types.ts";
import { BLOB_FILES } from "../../sources/account/blobFiles.ts";
import { backupSource } from "../source.ts";

export function openBackupFile(path: string, context: HandlerContext): Promise<Source> {
  return backupSource(path, BLOB_FILES, context);
}
