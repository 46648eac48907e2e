// The boundary to a blob store. Stores agree on no class or code of error, so theirs are told apart by their words.
import { throwIfAborted, untilAborted } from "../../core/abort.ts";
import { during, hasCode, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { type BlobStore, createOf, setPiecesOf } from "../../sources/account/blobStore.ts";
import { TempFile } from "../temp/tempFile.ts";
import type { Workspace } from "../temp/workspace.ts";

const FULL = /quota|\bfull\b|(storage|size) limit|no space|too large|\b(413|507)\b/i;
/** ENOTFOUND is about a host. */
const MISSING = /(?<!\bE)not ?found|no ?such|not exist|\b404\b/i;

/** If it `isNew`, a store that is able to refuses to replace a blob. */
export async function upload(blob: BlobStore, key: string, body: TempFile, isNew = false): Promise<void> {
  try {
    const setPieces = (isNew ? createOf(blob) : undefined) ?? setPiecesOf(blob);
    await (setPieces ? setPieces(key, body.pieces()) : blob.set(key, body.whole()));
  } catch (cause) {
    // A request that was sent again meets the blob that it stored itself.
    if (hasCode(cause, "ALREADY_EXISTS")) return await holds(blob, key, body) ? undefined : Promise.reject(taken());
    if (!FULL.test(wordsOf(cause))) throw during(`its ${body.size} bytes were not stored`, failure(cause));
    const message = `the store is full, and did not take its ${body.size} bytes (${messageOf(cause)}). ` +
      "Delete blobs, or keep fewer backups.";
    throw new SqliteUniverseError("LIMIT_EXCEEDED", message, { cause });
  }
}

export async function download(blob: BlobStore, key: string, { disk, maxBytes, signal }: Workspace): Promise<TempFile> {
  return await inStore(async () => {
    const body = await untilAborted(bodyOf(blob, key), signal);
    return await TempFile.of(body && body.pipeThrough(new TransformStream(), { signal }), disk, maxBytes);
  }).catch((error) => {
    throwIfAborted(signal);
    throw error;
  });
}

/** Whether a blob has just these bytes. */
export function holds(blob: BlobStore, key: string, expected: TempFile): Promise<boolean> {
  return inStore(async () => {
    let size = 0;
    for await (const piece of await bodyOf(blob, key) ?? []) {
      const written = expected.slice(size, size += piece.length);
      for (let i = 0; i < piece.length; i++) if (piece[i] !== written[i]) return false;
    }
    return size === expected.size;
  });
}

export async function bodyOf(blob: BlobStore, key: string): Promise<ReadableStream<Uint8Array> | null> {
  const response = await blob.get(key);
  if (response?.ok) return response.body;
  await response?.body?.cancel();
  throw new Error(response ? `it answered with HTTP ${response.status}` : "not found");
}

/** For a store whose listing does not tell. */
export async function sizeOf(blob: BlobStore, key: string): Promise<number> {
  let bytes = 0;
  await unlessGone(async () => {
    for await (const piece of await bodyOf(blob, key) ?? []) bytes += piece.length;
  });
  return bytes;
}

export async function exists(blob: BlobStore, key: string): Promise<boolean> {
  return (await inStore(() => blob.list(key))).some((entry) => entry.key === key);
}

export function taken(): SqliteUniverseError {
  return new SqliteUniverseError("ALREADY_EXISTS", "it exists. Choose another name.");
}

/** Tidying up must not hide the failure that led to it. */
export async function discard(blob: BlobStore, key: string): Promise<void> {
  await inStore(() => blob.delete(key)).catch(() => {});
}

/** Another run may be pruning too. */
export function unlessGone<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  return inStore(work).catch((error) => hasCode(error, "NOT_FOUND") ? undefined : Promise.reject(error));
}

export async function inStore<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    const isMissing = cause instanceof SqliteUniverseError ? cause.code === "NOT_FOUND" : MISSING.test(wordsOf(cause));
    if (!isMissing) throw failure(cause);
    const message = `there is no such blob (${messageOf(cause)}). listBackups() gives the names.`;
    throw new SqliteUniverseError("NOT_FOUND", message, { cause });
  }
}

function failure(cause: unknown): SqliteUniverseError {
  // Our HTTP client takes a refusal that it cannot place for one of SQL.
  if (cause instanceof SqliteUniverseError && !hasCode(cause, "UNAVAILABLE", "SQL_ERROR")) return cause;
  return new SqliteUniverseError("UNAVAILABLE", `the store failed: ${messageOf(cause)}`, { cause });
}

function wordsOf(error: unknown): string {
  return `${Object(error).name} ${Object(error).status} ${messageOf(error)}`;
}
