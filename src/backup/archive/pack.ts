// Between a database in memory and the bytes of a blob.
import { concatBytes, decodeUtf8 } from "../../core/bytes.ts";
import { hasCode, messageOf } from "../../core/errors.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { type Archive, badBackup, tooLarge } from "./archive.ts";
import { loadLegacy } from "./legacyJson.ts";
import { archiveOf, hasOurMark, HEADER_BYTES, takeManifest } from "./manifest.ts";

/** `quick_check` finds damaged pages; `integrity_check` also compares each index with its table. */
export type Check = "quick_check" | "integrity_check";

const PAGES_PER_CHUNK = 256;
/** Gzip expands at most a thousandfold, so no step of unpacking gives more than some 16 MB. */
const PACKED_CHUNK_BYTES = 16_384;

/** The database as a gzipped file. It is read page by page, so that no second copy of it is held. */
export async function pack(db: Database): Promise<Uint8Array<ArrayBuffer>> {
  const file = streamOf(pagesOf(db)).pipeThrough(new CompressionStream("gzip"));
  return concatBytes((await readUpTo(file, Infinity)).pieces);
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
    const pieces = isGzip(blob) ? await gunzip(blob, maxBytes) : [blob];
    const start = decodeUtf8(
      concatBytes(pieces.slice(0, HEADER_BYTES).map((piece) => piece.subarray(0, HEADER_BYTES))),
    );
    if (isGzip(blob) && start.startsWith("SQLite format 3\0")) return await openFile(db, pieces, check);
    if (blob.length === 0) throw badBackup("it is empty.");
    if (!start.trimStart().startsWith("[")) {
      throw badBackup("it is no backup: neither a gzipped SQLite file nor a JSON array.");
    }
    loadLegacy(db, concatBytes(pieces), maxBytes);
    return await archiveOf(db);
  } catch (error) {
    db.close();
    throw error;
  }
}

async function openFile(db: Database, pieces: Uint8Array[], check: Check): Promise<Archive> {
  try {
    db.load(pieces.splice(0));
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

async function gunzip(blob: Uint8Array<ArrayBuffer>, maxBytes: number): Promise<Uint8Array[]> {
  const { pieces, isWhole } = await readUpTo(unzipping(blob), maxBytes).catch((error) => {
    throw badBackup(`it is cut short or corrupt (${messageOf(error) || "gzip cannot unpack it"}).`, error);
  });
  if (!isWhole) throw tooLarge(maxBytes);
  return pieces;
}

/** Whether this project wrote a blob. Only its start is fetched. */
export async function isOurBackup(body: ReadableStream<Uint8Array> | null): Promise<boolean> {
  const start = concatBytes((await readUpTo(body, PACKED_CHUNK_BYTES)).pieces);
  const header = isGzip(start) && await readUpTo(unzipping(start), HEADER_BYTES).catch(() => undefined);
  return header ? hasOurMark(concatBytes(header.pieces)) : false;
}

/** Reads a stream until it ends or has given more than `size` bytes. */
async function readUpTo(
  stream: ReadableStream<Uint8Array> | null,
  size: number,
): Promise<{ pieces: Uint8Array[]; isWhole: boolean }> {
  const pieces: Uint8Array[] = [];
  for await (const piece of stream ?? []) {
    pieces.push(piece);
    if ((size -= piece.length) < 0) break;
  }
  return { pieces, isWhole: size >= 0 };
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
