// Takes a file out of its gzip or zip wrapping.
import { SqliteUniverseError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { gunzip } from "../../platform/gunzip.ts";
import { formatOfName } from "../formats.ts";
import { option } from "../options.ts";
import { badFile, Doubt } from "../problems.ts";
import { atMost, type Input, sequentialInput, startOf } from "./input.ts";
import type { ZipEntry } from "./zip.ts";

/** Folders, and what macOS adds to an archive. */
const NO_FILE = /\/$|(^|\/)(__MACOSX\/|\.)/;
const NOTES = /(^|\/)(read_?me|licen[cs]e|notice|changelog)[^/]*$/i;

/** `wanted` names a file in a zip. A workbook is a zip too, and stays as it is. */
export async function unpack(input: Input, wanted: string | undefined, maxBytes: number): Promise<Input> {
  const start = await startOf(input.bytes);
  if (start.startsWith("\x1f\x8b")) {
    const bytes = (): AsyncIterable<Uint8Array> => atMost(gunzip(input.bytes(), "its gzip data"), maxBytes);
    return { ...input, ...sequentialInput(input.name.replace(/\.gz$/i, ""), bytes, maxBytes) };
  }
  if (!start.startsWith("PK\x03\x04") && !start.startsWith("PK\x05\x06")) return input;
  const { zipEntries } = await import("./zip.ts");
  const entries = await zipEntries(await input.ranges(), maxBytes).catch((error) => {
    throw error.code === "BAD_FILE"
      ? badFile("it is a zip archive or an Excel workbook, damaged or cut short.")
      : error;
  });
  if (entries.some(({ name }) => name === "[Content_Types].xml")) return input;
  if (start.includes("opendocument")) throw badFile("the file is an OpenDocument file. Save it as xlsx or CSV.");
  const { name, bytes } = chosen(entries.filter(({ name }) => !NO_FILE.test(name)), wanted);
  return sequentialInput(name, bytes, maxBytes);
}

function chosen(files: ZipEntry[], wanted: string | undefined): ZipEntry {
  if (wanted !== undefined) {
    const file = files.find(({ name }) => name === wanted);
    if (file) return file;
    const advice = didYouMean(wanted, files.map(({ name }) => name));
    throw new SqliteUniverseError("NOT_FOUND", `its zip archive has no "${wanted}".${advice}`);
  }
  const tables = files.filter(({ name }) => formatOfName(name) && !NOTES.test(name));
  const candidates = tables.length > 0 ? tables : files;
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0) throw badFile("its zip archive is empty.");
  const options = candidates.map(({ name }) => option("file", name));
  throw new Doubt(`its zip archive has ${candidates.length} files.`, options);
}
