// Which of a folder's files are its table.
import { invalid, SqliteUniverseError } from "../core/errors.ts";
import { formatOfName, isWholeName } from "./formats.ts";

const NOTES = /\/(read_?me|licen[cs]e|notice|changelog)[^/]*$/i;

/** Those of its one format, or of the one that is `given`. Files with no extension count if it has no others. */
export function tableFiles(files: string[], folder: string, given: string | undefined): string[] {
  const wanted = formatOfName(given === undefined ? folder.replace(/\/+$/, "") : `.${given}`);
  const known = files.filter((file) => isWholeName(`file://${encodeURIComponent(file)}`) && !NOTES.test(file));
  const chosen = wanted ? known.filter((file) => formatOfName(file) === wanted) : known;
  const formats = new Set(chosen.flatMap((file) => formatOfName(file)?.name ?? []));
  if (formats.size > 1) {
    const advice = [...formats].map((name) => `#format=${name}`).join(" or ");
    throw invalid(`it is a folder with files of several formats. Add ${advice} to the name.`);
  }
  const found = chosen.length > 0 || !wanted ? chosen : files.filter((file) => /\/[^./]+$/.test(file));
  if (found.length > 0) return found;
  throw new SqliteUniverseError(
    "NOT_FOUND",
    `it is a folder with no ${wanted?.name ?? "CSV, JSON, Parquet or Excel"} file.`,
  );
}
