// What a backup or a restore tells its user besides its result.
import type { Warning } from "../core/types.ts";
import type { Archive } from "./archive/archive.ts";

const REMEDY = "For a snapshot, back up its file or its libsql:// URL, or choose fewer tables.";

const TORN_BACKUP: Warning = {
  code: "TORN_BACKUP",
  message: `The backup is torn: the database changed while it was read, so its tables may disagree. ${REMEDY}`,
};

const NO_SNAPSHOT: Warning = {
  code: "NO_SNAPSHOT",
  message: `The backup is no snapshot: it was read in several transactions, though no change was seen. ${REMEDY}`,
};

const PUBLISHED_COPY: Warning = {
  code: "PUBLISHED_COPY",
  message: "The backup is of a public endpoint's copy, which has no constraints or triggers, and only the published " +
    "rows and columns. To be able to restore the database, back up that, or its private endpoint.",
};

export function warningsOfBackup({ sawChanges, isPublishedCopy }: Archive): Warning[] {
  return [...sawChanges ? [TORN_BACKUP] : [], ...isPublishedCopy ? [PUBLISHED_COPY] : []];
}

export function warningsOfCapture(archive: Archive): Warning[] {
  return [...archive.isSnapshot || archive.sawChanges ? [] : [NO_SNAPSHOT], ...warningsOfBackup(archive)];
}

export function withWarnings<T>(result: T, warnings: Warning[]): T & { warnings?: Warning[] } {
  return { ...result, ...warnings.length > 0 && { warnings } };
}
