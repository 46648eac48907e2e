// Between a database in memory and the bytes of a blob.
import { concatBytes, decodeUtf8, readAtMost } from "../core/bytes.ts";
import { hasCode, messageOf } from "../core/errors.ts";
import { Database } from "../wasm/database.ts";
import { sharedEngine } from "../wasm/shared.ts";
import { type Archive, badBackup, tooLarge } from "./archive.ts";
import { loadLegacy } from "./legacy.ts";
import { archiveOf, hasOurMark, HEADER_BYTES, takeManifest } from "./manifest.ts";

/** `quick_check` finds damaged pages; `integrity_check` also compares each index with its table. */
export type Check = "quick_check" | "integrity_check";

const PAGES_PER_CHUNK = 256;
/** Gzip expands at most a thousandfold, so no step of unpacking gives more than some 16 MB. */
const PACKED_CHUNK_BYTES = 16_384;

/** The database as a gzipped file. It is read page by page, so that no second copy of it is held. */
export function pack(db: Database): Promise<Uint8Array<ArrayBuffer>> {
  const file = streamOf(pagesOf(db)).pipeThrough(new CompressionStream("gzip"));
  return readAtMost(file, Infinity, () => tooLarge(Infinity));
}

function* pagesOf(db: Database): Generator<Uint8Array<ArrayBuffer>> {
  const statement = db.prepare("SELECT data FROM sqlite_dbpage");
  try {
    const pages: Uint8Array[] = [];
    while (statement.step()) {
      if (pages.push(statement.row(1, false)[0] as Uint8Array) === PAGES_PER_CHUNK) yield concatBytes(pages.splice(0));
    }
    if (pages.length > 0) yield concatBytes(pages);
  } finally {
    statement.finalize();
  }
}

export async function unpack(blob: Uint8Array<ArrayBuffer>, maxBytes: number, check: Check): Promise<Archive> {
  const db = new Database(sharedEngine);
  try {
    const file = isGzip(blob) ? await gunzip(blob, maxBytes) : blob;
    const start = decodeUtf8(file.subarray(0, 1024));
    if (isGzip(blob) && start.startsWith("SQLite format 3\0")) return await openFile(db, file, check);
    if (!start.trimStart().startsWith("[")) {
      throw badBackup(
        `it is ${blob.length === 0 ? "empty" : "no backup: it is not a gzipped SQLite file or a JSON array"}.`,
      );
    }
    loadLegacy(db, decodeUtf8(file).trimStart());
    return await archiveOf(db);
  } catch (error) {
    db.close();
    throw error;
  }
}

async function openFile(db: Database, file: Uint8Array, check: Check): Promise<Archive> {
  try {
    db.load(file);
    // Rows met their CHECK constraints on the way in, and some of those would give another answer today.
    db.exec("PRAGMA foreign_keys=off; PRAGMA ignore_check_constraints=on");
    const archive = await takeManifest(db);
    const [[verdict]] = db.select(`PRAGMA ${check}(1)`);
    if (verdict !== "ok") throw badBackup(`it is corrupt: ${verdict}`);
    return archive;
  } catch (error) {
    if (hasCode(error, "LIMIT_EXCEEDED", "UNSUPPORTED") || /^it is /.test(messageOf(error))) throw error;
    throw badBackup(`it is corrupt: ${messageOf(error)}`, error);
  }
}

async function gunzip(blob: Uint8Array<ArrayBuffer>, maxBytes: number): Promise<Uint8Array> {
  try {
    return await readAtMost(unzipping(blob), maxBytes, () => tooLarge(maxBytes));
  } catch (error) {
    if (hasCode(error, "LIMIT_EXCEEDED")) throw error;
    throw badBackup(`it is cut short or corrupt (${messageOf(error) || "gzip cannot unpack it"}).`, error);
  }
}

/** Whether this project wrote the blob that starts with these bytes. */
export async function isOurBackup(start: Uint8Array<ArrayBuffer>): Promise<boolean> {
  if (!isGzip(start)) return false;
  return hasOurMark(await readStart(unzipping(start), HEADER_BYTES).catch(() => new Uint8Array()));
}

/** At least `size` bytes from the start of a stream, or all of a shorter one. The rest is not fetched. */
export async function readStart(
  stream: ReadableStream<Uint8Array> | null,
  size: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of stream ?? []) {
    chunks.push(chunk);
    if ((size -= chunk.length) <= 0) break;
  }
  return concatBytes(chunks);
}

function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

function unzipping(bytes: Uint8Array<ArrayBuffer>): ReadableStream<Uint8Array> {
  function* chunks(): Generator<Uint8Array<ArrayBuffer>> {
    for (let at = 0; at < bytes.length; at += PACKED_CHUNK_BYTES) yield bytes.subarray(at, at + PACKED_CHUNK_BYTES);
  }
  return streamOf(chunks()).pipeThrough(new DecompressionStream("gzip"));
}

function streamOf(chunks: Generator<Uint8Array<ArrayBuffer>>): ReadableStream<Uint8Array<ArrayBuffer>> {
  return new ReadableStream({
    pull(controller): void {
      const { done, value } = chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void chunks.return(undefined),
  });
}
