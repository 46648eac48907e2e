// Compares two databases or backups.
import { invalid } from "../../core/errors.ts";
import { asSource } from "../../sources/asSource.ts";
import { naming } from "../actions.ts";
import type { Archive } from "../archive/archive.ts";
import { resolveName } from "../history.ts";
import { openBackup } from "../store/open.ts";
import { warningsOfBackup, withWarnings } from "../warnings.ts";
import { compare, copyToCompare, toDifference } from "./compare.ts";
import type { Difference, DiffOptions, Side } from "./options.ts";

export async function diff(options: DiffOptions): Promise<Difference> {
  const { tables, maxRows } = options;
  if (maxRows !== undefined && !(maxRows >= 0)) throw invalid(`maxRows must be 0 or more, not ${maxRows}.`);
  const sides: Archive[] = [];
  try {
    for (const which of ["old", "new"] as const) sides.push(await openSide(which, options[which], options));
    const difference = toDifference(compare(sides[0], sides[1], tables), maxRows);
    return withWarnings(difference, [...new Set(sides.flatMap(warningsOfBackup))]);
  } finally {
    for (const { db } of sides.reverse()) db.close();
  }
}

function openSide(
  which: string,
  side: Side,
  { blob, tables, signal, onProgress, maxBytes }: DiffOptions,
): Promise<Archive> {
  const [work, source] = [{ signal, onProgress, maxBytes }, asSource(side)];
  if (source) return naming(`Cannot read the ${which} database`, () => copyToCompare(source, tables, work));
  const backup = { blob, ...typeof side === "string" ? { name: side } : side as Exclude<Side, string> } as const;
  if (!("name" in backup)) throw invalid(`\`${which}\` must be a database, or the name of a backup.`);
  return naming(
    `Cannot open the backup "${backup.name}"`,
    async () => openBackup({ ...work, blob: backup.blob, name: await resolveName(backup) }, "quick_check"),
  );
}
