// Puts backups in a blob store, so that a failure loses nothing, and takes them out.
import { throwIfAborted } from "../../core/abort.ts";
import { during } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { type Archive, badBackup, summaryOf } from "../archive/archive.ts";
import { gunzip } from "../archive/gzip.ts";
import { archiveOf, type Check, checkPages, checkRowCounts } from "../archive/inspect.ts";
import { pack } from "../archive/pack.ts";
import { unpack } from "../archive/unpack.ts";
import { capture } from "../capture/capture.ts";
import { checkedName, checkedStore } from "../checkOptions.ts";
import type { OpenOptions, StoredBackup, StoreOptions } from "../options.ts";
import type { TempFile } from "../temp/tempFile.ts";
import { type Workspace, workspaceFor } from "../temp/workspace.ts";
import { NO_SNAPSHOT, TORN_BACKUP, withWarnings } from "../warnings.ts";
import { download, holds, inStore, upload } from "./transfer.ts";

const SPARE_PREFIX = "sqlite-universe:spare:";

export async function openBackup(options: OpenOptions, check: Check): Promise<Archive> {
  const [name, blob, workspace] = [checkedName(options.name), checkedStore(options.blob), await workspaceFor(options)];
  options.onProgress?.({ phase: "verify" });
  return await unpack(await download(blob, name, workspace), check, workspace);
}

/** A packed backup on its way into a store. */
interface Saving {
  blob: BlobStore;
  packed: TempFile;
  /** What is still to be checked of its pages. */
  check?: Check;
  workspace: Workspace;
}

export async function storeBackup(options: StoreOptions): Promise<StoredBackup> {
  const { sqlite, dumpOptions, onProgress, signal, maxBytes } = options;
  const [name, blob, workspace] = [checkedName(options.name), checkedStore(options.blob), await workspaceFor(options)];
  const captured = await capture({ sqlite, onProgress, signal, maxBytes, ...dumpOptions });
  const { isSnapshot, sawChanges, isChecked } = captured;
  const packed = await checkedAndPacked(captured, workspace).finally(() => captured.db.close());
  try {
    const result = { ...summaryOf(captured, name), bytes: packed.size, isSnapshot, sawChanges };
    const isTaken = (await inStore(() => blob.list(name))).some(({ key }) => key === name);
    throwIfAborted(signal);
    await (isTaken ? replace : add)(name, {
      blob,
      packed,
      check: isChecked ? undefined : "integrity_check",
      workspace,
    });
    return withWarnings(result, sawChanges ? [TORN_BACKUP] : isSnapshot ? [] : [NO_SNAPSHOT]);
  } finally {
    packed.close();
  }
}

/** With no disk, a second copy of the database would double the memory. So the first is checked, before it is packed. */
async function checkedAndPacked(archive: Archive, workspace: Workspace): Promise<TempFile> {
  if (!workspace.disk) {
    archive.db.exec("PRAGMA ignore_check_constraints=on");
    checkRowCounts(await archiveOf(archive.db, archive.file, archive.setAside), archive.rowCounts);
    await checkPages(archive, "integrity_check", { signal: workspace.signal });
  }
  return await pack(archive, workspace);
}

/** Stores a new blob, and removes it again unless it reads back as a sound backup. This uses `packed` up. */
async function add(key: string, { blob, packed, check, workspace }: Saving): Promise<void> {
  try {
    await upload(blob, key, packed);
    workspace.onProgress?.({ phase: "verify" });
    await readBack(blob, key, packed);
    if (workspace.disk) (await unpack(packed, check, workspace)).db.close();
    // Gzip's checksum shows that it unpacks to the pages that were checked.
    else for await (const _ of gunzip(packed.drain(), workspace.signal));
  } catch (error) {
    await discard(blob, key);
    throw error;
  }
}

/** The old blob is touched only when a verified spare of the new one is in the store, and put back after a failure. */
async function replace(key: string, saving: Saving): Promise<void> {
  const { blob, packed, workspace } = saving;
  const old = await download(blob, key, { ...workspace, maxBytes: Infinity });
  const spare = SPARE_PREFIX + crypto.randomUUID();
  try {
    await add(spare, { ...saving, packed: await packed.copy() });
    await put(blob, key, packed).catch(async (error) => {
      await readBack(blob, key, old).catch(() => put(blob, key, old)).catch(() => {
        throw during(`its blob may be damaged, so a verified backup is kept as "${spare}"`, error);
      });
      await discard(blob, spare);
      throw error;
    });
    await discard(blob, spare);
  } finally {
    old.close();
  }
}

async function put(blob: BlobStore, key: string, body: TempFile): Promise<void> {
  await upload(blob, key, body);
  await readBack(blob, key, body);
}

async function readBack(blob: BlobStore, key: string, written: TempFile): Promise<void> {
  try {
    if (await holds(blob, key, written)) return;
    throw badBackup("it is cut short or corrupt: the store gave other bytes than were written.");
  } catch (error) {
    throw during("reading it back failed", error);
  }
}

/** Tidying up must not hide the failure that led to it. */
async function discard(blob: BlobStore, key: string): Promise<void> {
  await inStore(() => blob.delete(key)).catch(() => {});
}
