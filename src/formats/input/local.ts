// A file on this machine.
import type { Stats } from "node:fs";
import { SqliteUniverseError } from "../../core/errors.ts";
import { readLocalFile } from "../../platform/localFile.ts";
import { fileError, type Files } from "../../sources/file/files.ts";
import { type Input, once, sequentialInput, tooLarge } from "./input.ts";

export interface LocalInput extends Input {
  /** Absent for a pipe. It changes whenever the file does. */
  version?: string;
  size: number;
}

/** A file that `isStreamed` is never held, so it may be larger than `maxBytes`. */
export async function localInput(path: string, maxBytes: number, isStreamed: boolean): Promise<LocalInput> {
  const fs = await import("node:fs");
  const stats = await fs.promises.stat(path).catch((error) => Promise.reject(fileError(error)));
  const most = isStreamed && stats.isFile() ? Infinity : maxBytes;
  const pieces = once(() => readLocalFile(path, most, () => tooLarge(maxBytes)));
  const input = sequentialInput(path, async function* () {
    yield* await pieces();
  }, maxBytes);
  if (!stats.isFile()) return { ...input, size: 0 };
  const ranges = { size: stats.size, read: (start: number, end: number) => readRange(fs, path, stats, start, end) };
  return { ...input, ranges: () => Promise.resolve(ranges), version: versionOf(stats), size: stats.size };
}

function versionOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return [ino, size, mtimeMs, ctimeMs].join();
}

function readRange(fs: Files, path: string, stats: Stats, start: number, end: number): Uint8Array {
  let file: number | undefined;
  try {
    file = fs.openSync(path, "r");
    const bytes = new Uint8Array(Math.max(0, Math.min(end, stats.size) - start));
    const isFull = bytes.length === 0 || fs.readSync(file, bytes, 0, bytes.length, start) === bytes.length;
    if (isFull && versionOf(fs.fstatSync(file)) === versionOf(stats)) return bytes;
    throw new SqliteUniverseError("SOURCE_CHANGED", "it changed while it was read. Try again, or read a copy.");
  } catch (error) {
    throw fileError(error);
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}
