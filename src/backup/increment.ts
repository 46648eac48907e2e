// Makes an incremental backup: the rows that differ from a full backup in the store.
import { concatBytes, encodeUtf8, sha256, toHex } from "../core/bytes.ts";
import type { BlobStore } from "../sources/account/blobStore.ts";
import { type Archive, badBackup, isPastSizeLimit, limitSize } from "./archive/archive.ts";
import { type Changes, type ComparableTable, comparableTables, findChanges, hasSameSchema } from "./archive/changes.ts";
import { type Increment, type Manifest, writeManifest } from "./archive/manifest.ts";
import { pack } from "./archive/pack.ts";
import { rebuildOn, unpack, type Unpacked } from "./archive/unpack.ts";
import type { Backup } from "./retention/holds.ts";
import { fetchUnpacked } from "./store/open.ts";
import { TempFile } from "./temp/tempFile.ts";
import { openDatabaseIn } from "./temp/vfs.ts";
import type { Workspace } from "./temp/workspace.ts";

export interface IncrementJob {
  blob: BlobStore;
  base: Backup;
  /** If it is given and has the same contents, nothing is made. It is `base`, or an incremental backup of that. */
  previous?: Backup;
  /** Set if the backup will be a full one anyway, unless nothing has changed. */
  onlyCompares: boolean;
  /** The time in the new backup's name. */
  time: number;
  workspace: Workspace;
}

/** Each increment repeats the changes of those before it, so past this share of its base a new base is cheaper. */
const LARGEST_SHARE = 1 / 4;
/** Each table that is compared takes two pages, even with no change. */
const SMALLEST_LIMIT_BYTES = 100_000;
const PAGE_BYTES = 1024;

/** Gives its bytes, which have been rebuilt and compared, or nothing where a full backup is due. */
export async function packIncrement(next: Archive, job: IncrementJob): Promise<TempFile | "unchanged" | undefined> {
  const { blob, workspace } = job;
  const comparable = await comparableTables(next);
  // With no disk, both databases are in memory.
  if (!comparable || (!workspace.disk && 2 * next.file.size > workspace.maxBytes)) return undefined;
  const base = await fetchUnpacked(blob, job.base.name, workspace);
  const file = new TempFile(workspace.disk);
  const db = openDatabaseIn(file, workspace.disk);
  try {
    if (!base.manifest || setAsideOf(base.manifest) !== setAsideOf(next) || !hasSameSchema(base.db, next.db)) return;
    limitSize(db, Math.max(next.file.size / 2, SMALLEST_LIMIT_BYTES), PAGE_BYTES);
    const changes = await findChanges(db, base.file, next, comparable, workspace.signal);
    const increment: Increment = {
      time: job.time,
      base: { name: job.base.name, time: job.base.time, trailer: base.trailer },
      tables: changes.tables,
      digest: await digestOf(file, [changes.tables, base.trailer]),
    };
    if (await repeatsPrevious(next, changes, increment, base, job)) return "unchanged";
    if (job.onlyCompares) return;
    writeManifest(db, next, increment);
    const packed = await pack(file, { ...workspace, onProgress: undefined });
    try {
      if (packed.size <= LARGEST_SHARE * base.packedBytes) return await verified(packed, base, next, comparable, job);
    } finally {
      packed.close();
    }
  } catch (error) {
    if (!isPastSizeLimit(error)) throw error;
  } finally {
    db.close();
    base.db.close();
  }
}

function setAsideOf({ setAside }: Pick<Manifest, "setAside">): string {
  return JSON.stringify(setAside.map(({ sql }) => sql).sort());
}

/** Web Crypto hashes only what it is given whole, so each piece is hashed with the hash so far. */
async function digestOf(file: TempFile, more: unknown): Promise<string> {
  let hash = encodeUtf8(JSON.stringify(more));
  for (const piece of file.pieces()) {
    hash = await sha256(concatBytes([hash, piece]));
  }
  return toHex(hash);
}

/** The previous backup is read, and not just its label, since it now has to stand for this moment too. */
async function repeatsPrevious(
  next: Archive,
  { isEmpty }: Changes,
  { digest }: Increment,
  base: Unpacked,
  { blob, previous, workspace }: IncrementJob,
): Promise<boolean> {
  if (!previous || (previous.isTorn && !next.sawChanges)) return false;
  const stored = previous.base === undefined ? base : await fetchUnpacked(blob, previous.name, workspace);
  if (stored !== base) stored.db.close();
  const { increment, settings } = stored.manifest ?? {};
  return (stored === base ? isEmpty : increment?.digest === digest) &&
    JSON.stringify(settings) === JSON.stringify(next.settings);
}

/** Rebuilds the database from the very bytes that will be stored, and finds no row that differs. */
async function verified(
  packed: TempFile,
  base: Unpacked,
  next: Archive,
  comparable: ComparableTable[],
  { workspace }: IncrementJob,
): Promise<TempFile> {
  workspace.onProgress?.({ phase: "verify" });
  const stored = await unpack(await packed.copy(), workspace);
  await rebuildOn(base, stored).finally(() => stored.db.close());
  const scratch = openDatabaseIn(new TempFile(workspace.disk), workspace.disk);
  const { isEmpty } = await findChanges(scratch, base.file, next, comparable, workspace.signal)
    .finally(() => scratch.close());
  if (isEmpty && hasSameSchema(base.db, next.db)) return await packed.copy();
  throw badBackup("its rows and the changes did not rebuild the database.");
}
