// JSON and JSON Lines, in a file or in the pages of an API.
import { decodeUtf8, encodeUtf8 } from "../../core/bytes.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Warning } from "../../core/types.ts";
import { COLUMN_OPTIONS, openGrid } from "../columns/gridFile.ts";
import type { Format, Job, OpenFile } from "../format.ts";
import type { Input } from "../input/input.ts";
import { TEXT_OPTIONS, withUtf8 } from "../input/text.ts";
import { type FileOptions, option } from "../options.ts";
import { countLineBreaks, Doubt, EmptyFile } from "../problems.ts";
import { JsonGrid, type RowFinder } from "./grid.ts";
import { morePagesWarnings, PAGE_OPTIONS, readPages } from "./pages.ts";
import { findRows, follow, levelsOf, parsePath, type Path, printPath } from "./path.ts";
import { NotStrict, OPEN_ARRAY, OPEN_OBJECT, Scanner } from "./scanner.ts";
import { wholeJson } from "./whole.ts";

export const format: Format = {
  kind: "a JSON file",
  options: {
    path: [/^\$/, "a path such as $.data.items"],
    invalid: [/^skip$/, '"skip"'],
    ...PAGE_OPTIONS,
    ...TEXT_OPTIONS,
    ...COLUMN_OPTIONS,
  },
  async open(input, options, job): Promise<OpenFile> {
    const { rowBytes, nesting } = job.limits;
    const path = options.path === undefined ? undefined : parsePath(options.path);
    if (options.next !== undefined || options.param !== undefined) {
      const { scanner, findRows, warnings } = await readPages(input, path, options, job);
      return await openGrid(new JsonGrid(scanner, findRows, rowBytes), options, job, warnings);
    }
    return await withUtf8(input.bytes, options.encoding, async (text, warnings) => {
      const read = (bytes: Uint8Array): Promise<OpenFile> =>
        openDocuments(new Scanner(bytes, nesting), { input, path, options, job, warnings });
      const bytes = await wholeJson(text, job.limits, path !== undefined);
      try {
        return await read(bytes);
      } catch (error) {
        if (!(error instanceof NotStrict)) throw error;
      }
      const { toStrictJson } = await import("./lenient.ts");
      const { json, skipped } = await toStrictJson(decodeUtf8(bytes), options.invalid === "skip", job);
      const message = `${skipped} ${skipped === 1 ? "line is" : "lines are"} not valid JSON, and left out.`;
      if (skipped > 0) warnings.push({ code: "LINES_SKIPPED", message });
      return await read(encodeUtf8(json));
    });
  },
};

interface Request {
  input: Input;
  path?: Path;
  options: FileOptions;
  job: Job;
  warnings: Warning[];
}

async function openDocuments(scanner: Scanner, { input, path, options, job, warnings }: Request): Promise<OpenFile> {
  const { bytes } = scanner;
  const first = scanner.space(0);
  const isNamedLines = /\.(jsonl|ndjson)$/i.test(options.format ? `.${options.format}` : input.name);
  if (first === bytes.length && !isNamedLines) throw new EmptyFile();
  const hasSeveral = first < bytes.length && !isOneDocument(scanner, first);
  // One array of objects is a table even in a file that is named as JSON Lines.
  const isTable = bytes[first] === OPEN_ARRAY && bytes[scanner.space(first + 1)] === OPEN_OBJECT;
  const isLines = hasSeveral || (isNamedLines && !isTable);
  const rowsPath = path ?? (isLines ? undefined : findRows(scanner, first));
  const finder: RowFinder = (at) =>
    rowsPath
      ? { at: follow(scanner, at, rowsPath) ?? nothingAt(scanner, at, rowsPath, isLines) }
      : { at, isOneRow: true };
  const morePages = isLines ? [] : await morePagesWarnings(input, scanner, rowsPath!);
  const grid = new JsonGrid(scanner, finder, job.limits.rowBytes);
  return await openGrid(grid, options, job, [...warnings, ...morePages]);
}

function isOneDocument(scanner: Scanner, first: number): boolean {
  return scanner.space(scanner.value(first, 0)) === scanner.bytes.length;
}

function nothingAt(scanner: Scanner, at: number, path: Path, isLines: boolean): never {
  const where = isLines ? `line ${countLineBreaks(decodeUtf8(scanner.bytes.subarray(0, at))) + 1}` : "it";
  const members = [...levelsOf(scanner, at)].flat();
  const [arrays, objects] = [OPEN_ARRAY, OPEN_OBJECT].map((bracket) =>
    members.filter((member) => scanner.bytes[member.at] === bracket).map((member) => printPath(member.path))
  );
  const message = `${where} has nothing at ${printPath(path)}.${didYouMean(printPath(path), [...arrays, ...objects])}`;
  throw new Doubt(message, (arrays.length > 0 ? arrays : ["$"]).map((path) => option("path", path)));
}
