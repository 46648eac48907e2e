// The boundary to a blob store. Stores agree on no class or code of error, so theirs are told apart by their words.
import { readAtMost } from "../../core/bytes.ts";
import { during, hasCode, messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { tooLarge } from "../archive/archive.ts";

export type Bytes = Uint8Array<ArrayBuffer>;

const FULL = /quota|\bfull\b|(storage|size) limit|no space|too large|\b(413|507)\b/i;
/** ENOTFOUND is about a host. */
const MISSING = /(?<!\bE)not ?found|no ?such|not exist|\b404\b/i;

export async function upload(blob: BlobStore, key: string, body: Bytes): Promise<void> {
  try {
    await blob.set(key, body);
  } catch (cause) {
    if (!FULL.test(wordsOf(cause))) throw during(`its ${body.length} bytes were not stored`, failure(cause));
    const message = `the store is full, and did not take its ${body.length} bytes (${messageOf(cause)}). ` +
      "Delete blobs, or keep fewer backups.";
    throw new SqliteUniverseError("LIMIT_EXCEEDED", message, { cause });
  }
}

export function download(blob: BlobStore, key: string, maxBytes: number = Infinity): Promise<Bytes> {
  return inStore(async () => readAtMost(await bodyOf(blob, key), maxBytes, () => tooLarge(maxBytes)));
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
