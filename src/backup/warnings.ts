// What a backup or a restore tells its user besides its result.
import type { Warning } from "../core/types.ts";

const REMEDY = "For a snapshot, back up its file or its libsql:// URL, or choose fewer tables.";

export const TORN_BACKUP: Warning = {
  code: "TORN_BACKUP",
  message: `The backup is torn: the database changed while it was read, so its tables may disagree. ${REMEDY}`,
};

export const NO_SNAPSHOT: Warning = {
  code: "NO_SNAPSHOT",
  message: `The backup is no snapshot: it was read in several transactions, though no change was seen. ${REMEDY}`,
};

export function withWarnings<T>(result: T, warnings: Warning[]): T & { warnings?: Warning[] } {
  return { ...result, ...warnings.length > 0 && { warnings } };
}
