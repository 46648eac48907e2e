// Puts backups in a blob store, so that a failure loses nothing, and takes them out.
import { throwIfAborted, untilAborted } from "../../core/abort.ts";
import { during } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { type Archive, badBackup, summaryOf } from "../archive/archive.ts";
import { writeManifest } from "../archive/manifest.ts";
import { type Check, pack, unpack } from "../archive/pack.ts";
import { capture } from "../capture/capture.ts";
import { checkedMaxBytes, checkedName, checkedStore } from "../checkOptions.ts";
import type { OpenOptions, StoredBackup, StoreOptions } from "../options.ts";
import { type Bytes, download, inStore, upload } from "./transfer.ts";

const SPARE_PREFIX = "sqlite-universe:spare:";

export async function openBackup(options: OpenOptions, check: Check): Promise<Archive> {
  const [name, blob, maxBytes] = [checkedName(options.name), checkedStore(options.blob), checkedMaxBytes(options)];
  options.onProgress?.({ phase: "verify" });
  return await unpack(await untilAborted(download(blob, name, maxBytes), options.signal), maxBytes, check);
}

export async function storeBackup(options: StoreOptions): Promise<StoredBackup> {
  const { sqlite, dumpOptions, onProgress, signal, maxBytes } = options;
  const [name, blob] = [checkedName(options.name), checkedStore(options.blob)];
  const captured = await capture({ sqlite, onProgress, signal, maxBytes, ...dumpOptions });
  let packed: Bytes;
  try {
    onProgress?.({ phase: "store" });
    writeManifest(captured);
    packed = await pack(captured.db);
  } finally {
    captured.db.close();
  }

  const isTaken = (await inStore(() => blob.list(name))).some(({ key }) => key === name);
  throwIfAborted(signal);
  await (isTaken ? replace : add)(blob, name, packed, options);
  const { isSnapshot, sawChanges } = captured;
  return { ...summaryOf(captured, name), bytes: packed.length, isSnapshot, sawChanges };
}

/** Stores a new blob, and removes it again unless it reads back as a sound backup. */
async function add(blob: BlobStore, key: string, packed: Bytes, options: StoreOptions): Promise<void> {
  try {
    await upload(blob, key, packed);
    options.onProgress?.({ phase: "verify" });
    const stored = await readBack(blob, key, packed);
    (await unpack(stored, checkedMaxBytes(options), "integrity_check")).db.close();
  } catch (error) {
    await discard(blob, key);
    throw error;
  }
}

/** The old blob is touched only when a verified spare of the new one is in the store, and put back after a failure. */
async function replace(blob: BlobStore, key: string, packed: Bytes, options: StoreOptions): Promise<void> {
  const old = await download(blob, key);
  const spare = SPARE_PREFIX + crypto.randomUUID();
  await add(blob, spare, packed, options);
  try {
    await upload(blob, key, packed);
    await readBack(blob, key, packed);
  } catch (error) {
    await putBack(blob, key, old).catch(() => {
      throw during(`its blob may be damaged, so a verified backup is kept as "${spare}"`, error);
    });
    await discard(blob, spare);
    throw error;
  }
  await discard(blob, spare);
}

async function putBack(blob: BlobStore, key: string, old: Bytes): Promise<void> {
  await readBack(blob, key, old).catch(async () => {
    await upload(blob, key, old);
    await readBack(blob, key, old);
  });
}

async function readBack(blob: BlobStore, key: string, written: Bytes): Promise<Bytes> {
  try {
    const stored = await download(blob, key);
    if (stored.length === written.length && stored.every((byte, i) => byte === written[i])) return stored;
    throw badBackup("it is cut short or corrupt: the store gave other bytes than were written.");
  } catch (error) {
    throw during("reading it back failed", error);
  }
}

/** Tidying up must not hide the failure that led to it. */
async function discard(blob: BlobStore, key: string): Promise<void> {
  await inStore(() => blob.delete(key)).catch(() => {});
}
