// Puts backups in a blob store and takes them out.
import { readAtMost } from "../core/bytes.ts";
import { throwIfAborted, untilAborted } from "../core/call.ts";
import { during, hasCode, messageOf, SqliteUniverseError } from "../core/errors.ts";
import type { BlobStore } from "../platform/blobStore.ts";
import { type Archive, badBackup, summaryOf, tooLarge } from "./archive.ts";
import { checkedMaxBytes, checkedName, checkedStore } from "./arguments.ts";
import { type Check, pack, unpack } from "./file.ts";
import { writeManifest } from "./manifest.ts";
import type { OpenOptions, StoredBackup, StoreOptions } from "./options.ts";
import { takeSnapshot } from "./snapshot.ts";

const SPARE_PREFIX = "sqlite-universe:spare:";

export async function openBackup(options: OpenOptions, check: Check): Promise<Archive> {
  const [name, blob, maxBytes] = [checkedName(options.name), checkedStore(options.blob), checkedMaxBytes(options)];
  options.onProgress?.({ phase: "verify" });
  return await unpack(await untilAborted(download(blob, name, maxBytes), options.signal), maxBytes, check);
}

export async function storeBackup(options: StoreOptions): Promise<StoredBackup> {
  const { sqlite, dumpOptions, onProgress, signal, maxBytes } = options;
  const [name, blob] = [checkedName(options.name), checkedStore(options.blob)];
  const snapshot = await takeSnapshot({ sqlite, onProgress, signal, maxBytes, ...dumpOptions });
  let packed: Uint8Array<ArrayBuffer>;
  try {
    onProgress?.({ phase: "store" });
    writeManifest(snapshot);
    packed = await pack(snapshot.db);
  } finally {
    snapshot.db.close();
  }

  const isTaken = (await inStore(() => blob.list(name))).some(({ key }) => key === name);
  throwIfAborted(signal);
  await (isTaken ? replace : add)(blob, name, packed, options);
  const { isSnapshot, sawChanges } = snapshot;
  return { ...summaryOf(snapshot, name), bytes: packed.length, isSnapshot, sawChanges };
}

/** Stores a new blob, and removes it again unless it reads back as a sound backup. */
async function add(
  blob: BlobStore,
  key: string,
  packed: Uint8Array<ArrayBuffer>,
  options: StoreOptions,
): Promise<void> {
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

/** The old blob is touched only when a verified spare of the new one is in the store. */
async function replace(
  blob: BlobStore,
  key: string,
  packed: Uint8Array<ArrayBuffer>,
  options: StoreOptions,
): Promise<void> {
  const spare = SPARE_PREFIX + crypto.randomUUID();
  await add(blob, spare, packed, options);
  await upload(blob, key, packed).catch(async (error) => {
    await discard(blob, spare);
    throw error;
  });
  await readBack(blob, key, packed).catch((error) => {
    throw during(`a verified copy is kept as "${spare}"`, error);
  });
  await discard(blob, spare);
}

async function upload(blob: BlobStore, key: string, packed: Uint8Array<ArrayBuffer>): Promise<void> {
  try {
    await inStore(() => blob.set(key, packed));
  } catch (error) {
    throw during(`the store did not take its ${packed.length} bytes`, error);
  }
}

async function readBack(blob: BlobStore, key: string, packed: Uint8Array): Promise<Uint8Array<ArrayBuffer>> {
  try {
    const stored = await download(blob, key, Infinity);
    if (stored.length === packed.length && stored.every((byte, i) => byte === packed[i])) return stored;
    throw badBackup("it is cut short or corrupt: the store gave other bytes than were written.");
  } catch (error) {
    throw during("reading it back failed", error);
  }
}

/** Tidying up must not hide the failure that led to it. */
async function discard(blob: BlobStore, key: string): Promise<void> {
  await inStore(() => blob.delete(key)).catch(() => {});
}

function download(blob: BlobStore, key: string, maxBytes: number): Promise<Uint8Array<ArrayBuffer>> {
  return inStore(async () => readAtMost(await bodyOf(blob, key), maxBytes, () => tooLarge(maxBytes)));
}

export async function bodyOf(blob: BlobStore, key: string): Promise<ReadableStream<Uint8Array> | null> {
  const response = await blob.get(key);
  if (response?.ok) return response.body;
  await response?.body?.cancel();
  throw new Error(response ? `it answered with HTTP ${response.status}` : "not found");
}

/** Translates what a foreign store throws. They agree on no class or code, so this goes by their words. */
export async function inStore<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof SqliteUniverseError && !hasCode(cause, "UNAVAILABLE")) throw cause;
    const words = `${Object(cause).name} ${Object(cause).status} ${messageOf(cause)}`;
    const isFull = /quota|\bfull\b|(storage|size) limit|no space|too large|\b(413|507)\b/i.test(words);
    if (isFull) throw new SqliteUniverseError("LIMIT_EXCEEDED", `the store is full (${messageOf(cause)}).`, { cause });
    if (!/not ?found|no such|not exist|\b404\b/i.test(words)) {
      throw new SqliteUniverseError("UNAVAILABLE", `the store failed: ${messageOf(cause)}`, { cause });
    }
    const message = `there is no such blob (${messageOf(cause)}). listBackups() gives the names.`;
    throw new SqliteUniverseError("NOT_FOUND", message, { cause });
  }
}
