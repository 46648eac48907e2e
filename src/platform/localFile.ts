import type { Stats } from "node:fs";
import { SqliteUniverseError } from "../core/errors.ts";
import { PIECE_BYTES, type Pieces, readPieces } from "../core/pieces.ts";
import type { EndpointRequest } from "../core/routing.ts";
import { fileError, type Files } from "../sources/file/files.ts";

const LARGEST_HELD_IN_MEMORY = 8_000_000;

/** The path that follows `file://` in a name: as it is written if that exists, and otherwise decoded as a URL's is. */
export async function localPath(written: string): Promise<string> {
  const { existsSync } = await import("node:fs");
  const path = written.replace(/^\/(?=[a-z]:[\\/])/i, ""); // Windows has file:///C:/data.
  if (existsSync(path)) return path;
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** The path of a SQLite file. If the name as a whole is a file's, its last part is no table. */
export async function databasePath({ endpoint, tables }: EndpointRequest): Promise<string> {
  const { existsSync, statSync } = await import("node:fs");
  const name = `${endpoint}/${tables[0] ?? ""}`;
  const whole = await localPath(name.slice("file://".length));
  if (!existsSync(whole) || !statSync(whole).isFile()) return await localPath(endpoint.slice("file://".length));
  throw new SqliteUniverseError(
    "INVALID_ARGUMENT",
    `Cannot read "${name}": name a table of it, as in "${name}/<table>", or add #format=csv or #format=json.`,
  );
}

/** The bytes of a file or pipe, unless it is larger than `maxBytes`. */
export async function readLocalFile(path: string, maxBytes: number, tooLarge: () => Error): Promise<Pieces> {
  const fs = await import("node:fs");
  try {
    const stats = await fs.promises.stat(path);
    if (stats.isDirectory()) throw new SqliteUniverseError("NOT_FOUND", "it is a folder, not a file.");
    if (stats.size > maxBytes) throw tooLarge();
    if (stats.size > LARGEST_HELD_IN_MEMORY) return { [Symbol.iterator]: () => fromDisk(fs, path, stats) };
    return await readPieces(fs.createReadStream(path), maxBytes, tooLarge);
  } catch (error) {
    throw fileError(error);
  }
}

/** A file is gone through more than once, and must be the same each time. */
function* fromDisk(fs: Files, path: string, { size, mtimeMs }: Stats): Generator<Uint8Array> {
  let file: number | undefined;
  try {
    file = fs.openSync(path, "r");
    for (let at = 0; at < size; at += PIECE_BYTES) {
      const piece = new Uint8Array(Math.min(PIECE_BYTES, size - at));
      const isFull = fs.readSync(file, piece, 0, piece.length, at) === piece.length;
      const now = fs.fstatSync(file);
      if (!isFull || now.size !== size || now.mtimeMs !== mtimeMs) {
        throw new SqliteUniverseError("SOURCE_CHANGED", "it changed while it was read. Try again, or read a copy.");
      }
      yield piece;
    }
  } catch (error) {
    throw fileError(error);
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}
