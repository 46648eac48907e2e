import { concatBytes } from "../core/bytes.ts";
import { messageOf, SqliteUniverseError } from "../core/errors.ts";
import { firstPiece, type Pieces, readPieces } from "../core/pieces.ts";

export function isGzip(bytes: Pieces): boolean {
  const [first, second] = firstPiece(bytes);
  return first === 0x1f && second === 0x8b;
}

/** Unlike Deno's `DecompressionStream`, this reads a file of several members, as appending to a log makes. */
export async function gunzip(packed: Pieces, maxBytes: number, tooLarge: () => Error): Promise<Pieces> {
  const { createGunzip } = await import("node:zlib");
  try {
    const stream = createGunzip({ chunkSize: 1 << 20 });
    return await readPieces(stream.end(concatBytes([...packed])), maxBytes, tooLarge);
  } catch (cause) {
    if (cause instanceof SqliteUniverseError) throw cause;
    throw new SqliteUniverseError("BAD_FILE", `its gzip data is damaged or cut short (${messageOf(cause)}).`, {
      cause,
    });
  }
}
