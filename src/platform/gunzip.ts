import { messageOf, SqliteUniverseError } from "../core/errors.ts";
import { PIECE_BYTES } from "../core/pieces.ts";

export type ByteStream = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Unpacks as it is read, so that nothing is held whole. `what` names the data in the error for a damaged stream. */
export async function* gunzip(packed: ByteStream, what: string): AsyncGenerator<Uint8Array> {
  try {
    yield* "process" in globalThis ? await withZlib(packed) : inBrowser(packed);
  } catch (cause) {
    if (cause instanceof SqliteUniverseError) throw cause;
    throw new SqliteUniverseError("BAD_FILE", `${what} is damaged or cut short (${messageOf(cause)}).`, { cause });
  }
}

/** Unlike `DecompressionStream`, this reads a file of several members, as appending to a log makes. */
async function withZlib(packed: ByteStream): Promise<AsyncIterable<Uint8Array>> {
  const [{ createGunzip }, { pipeline, Readable }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  // A failure reaches the reader as that of the last stream.
  return pipeline(Readable.from(packed), createGunzip({ chunkSize: 4 * PIECE_BYTES }), () => {});
}

async function* inBrowser(packed: ByteStream): AsyncGenerator<Uint8Array> {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  for await (const piece of packed) pieces.push(piece as Uint8Array<ArrayBuffer>);
  const reader = new Blob(pieces).stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
}
