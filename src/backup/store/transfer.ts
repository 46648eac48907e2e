// The boundary to a blob store. Stores agree on no class or code of error, so theirs are told apart by their words.
import { throwIfAborted, untilAborted } from "../../core/abort.ts";
import { during, hasCode, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { type BlobStore, setPiecesOf } from "../../sources/account/blobStore.ts";
import { TempFile } from "../temp/tempFile.ts";
import type { Workspace } from "../temp/workspace.ts";

const FULL = /quota|\bfull\b|(storage|size) limit|no space|too large|\b(413|507)\b/i;
/** ENOTFOUND is about a host. */
const MISSING = /(?<!\bE)not ?found|no ?such|not exist|\b404\b/i;

export async function upload(blob: BlobStore, key: string, body: TempFile): Promise<void> {
  try {
    const setPieces = setPiecesOf(blob);
    await (setPieces ? setPieces(key, body.pieces()) : blob.set(key, body.whole()));
  } catch (cause) {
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
