import { readAtMost } from "../core/bytes.ts";
import { messageOf, SqliteUniverseError } from "../core/errors.ts";

/** Unlike Deno's `DecompressionStream`, this reads a file of several members, as appending to a log makes. */
export async function gunzip(packed: Uint8Array, maxBytes: number, tooLarge: () => Error): Promise<Uint8Array> {
  const { createGunzip } = await import("node:zlib");
  try {
    return await readAtMost(createGunzip({ chunkSize: 1 << 20 }).end(packed), maxBytes, tooLarge);
  } catch (cause) {
    if (cause instanceof SqliteUniverseError) throw cause;
    throw new SqliteUniverseError("BAD_FILE", `its gzip data is damaged or cut short (${messageOf(cause)}).`, {
      cause,
    });
  }
}
