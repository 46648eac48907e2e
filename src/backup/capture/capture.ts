// Copies a source into an archive, in the best way that the source allows:
//
// 1. A large file copies itself.
// 2. A source that can hold a read transaction gives its rows in one.
// 3. Any other gives them in one reply if they fit, and otherwise in pages, again if they changed meanwhile.
import { hasCode } from "../../core/errors.ts";
import { PUBLISHED_COPY_ID } from "../../core/publishedCopy.ts";
import type { Source } from "../../core/types.ts";
import { abilitiesOf, traitsOf } from "../../exact/traits.ts";
import { accountDatabase } from "../../sources/account/database.ts";
import { checkedSource } from "../checkOptions.ts";
import { clientAbilities } from "../libsqlClient.ts";
import type { DumpOptions } from "../options.ts";
import { workspaceFor } from "../temp/workspace.ts";
import { copyFile } from "./copyFile.ts";
import { type Capture, type CaptureJob, copyFrozen, copyLive } from "./copyRows.ts";
import { readApplicationId } from "./outline.ts";

export type { Capture };

/** An archive that `isForReading` is never restored, so a row that breaks its table's CHECK does no harm. */
export async function capture(options: DumpOptions, isForReading = false): Promise<Capture> {
  const source = checkedSource(options.sqlite ?? accountDatabase());
  const job: CaptureJob = { ...await workspaceFor(options), tables: options.tables, isForReading };
  const captured = await copy(source, job);
  try {
    const applicationId = captured.settings?.applicationId ?? await readApplicationId(source, { signal: job.signal });
    return applicationId === PUBLISHED_COPY_ID ? { ...captured, settings: undefined, isPublishedCopy: true } : captured;
  } catch (error) {
    captured.db.close();
    throw error;
  }
}

async function copy(source: Source, job: CaptureJob): Promise<Capture> {
  const { copyTo, snapshot } = { ...await clientAbilities(source), ...abilitiesOf(source) };
  const file = await copyFile(source, { copyTo, snapshot }, job);
  if (file) return file;
  try {
    if (snapshot) return await snapshot({ signal: job.signal }, (frozen) => copyFrozen(frozen, job));
  } catch (error) {
    if (!mayWorkWithoutTransaction(source, error)) throw error;
  }
  return await copyLive(source, job);
}

/** A server may end a long transaction, and a proxy before it may allow none. Each says so in its own way. */
function mayWorkWithoutTransaction(source: Source, error: unknown): boolean {
  return !traitsOf(source).isInProcess &&
    !hasCode(error, "ABORTED", "INVALID_ARGUMENT", "UNKNOWN_TABLE", "CONSTRAINT", "LIMIT_EXCEEDED");
}
