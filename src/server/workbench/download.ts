// A query's whole result as a file. It runs again, and is sent as its rows arrive.
import { toBase64 } from "../../core/base64.ts";
import { encodeUtf8 } from "../../core/bytes.ts";
import { CSV, delimitedLine } from "../../core/csv.ts";
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet, Value } from "../../core/types.ts";
import { report, REPORT_TYPES } from "../../formats/reports/reports.ts";
import { counted } from "../explorer/parts/text.ts";
import { attachment } from "../routes/download.ts";
import { FORMATS } from "../sandbox/formats.ts";
import { type Bench, linesResponse, problemOf } from "./bench.ts";
import type { DownloadLine } from "./lines.ts";
import { mayChange, statementsOf } from "./statements.ts";

type Pages = AsyncIterable<ResultSet>;
type Parts = AsyncGenerator<string | Uint8Array>;

interface FileFormat {
  name: string;
  type: string;
  /** `warn` is told what the file's reader should know. */
  parts(pages: Pages, warn: (warning: string) => void): Parts;
}

const CSV_TYPE = "text/csv; charset=utf-8";

const FILE_FORMATS = new Map<string | null, FileFormat>([
  ["csv", { name: "query.csv", type: CSV_TYPE, parts: guardedCsv }],
  ["raw", { name: "query.csv", type: CSV_TYPE, parts: (pages) => csv(pages) }],
  ["json", { name: "query.json", type: "application/json", parts: json }],
  ["xlsx", { name: "query.xlsx", type: REPORT_TYPES.xlsx, parts: (pages) => report("xlsx", pages) }],
]);

async function* csv(pages: Pages, onFormula?: () => void): Parts {
  const line = (values: Value[]): string => delimitedLine(values, CSV, onFormula);
  let head: string | undefined;
  for await (const { columns, rows } of pages) {
    yield (head === undefined ? head = line(columns) : "") + rows.map(line).join("");
  }
}

async function* guardedCsv(pages: Pages, warn: (warning: string) => void): Parts {
  let count = 0;
  yield* csv(pages, () => count++);
  if (count > 0) warn(`The file has a ' before ${counted(count, "value")} that ${WOULD_RUN}`);
}

export const WOULD_RUN = "a spreadsheet would run as a formula, such as +1 555. Raw CSV has the text as it is.";

/** A list of objects, as `query --format json` prints. */
async function* json(pages: Pages): Parts {
  let before = "[";
  for await (const { columns, rows } of pages) {
    if (rows.length === 0) continue;
    yield before + rows.map(FORMATS.objects.printer(columns)).join(",");
    before = ",";
  }
  yield before === "[" ? "[]\n" : "]\n";
}

function open(parameters: URLSearchParams, { sqlite }: Bench, signal: AbortSignal): [FileFormat, Pages] {
  const statements = statementsOf(parameters);
  const format = FILE_FORMATS.get(parameters.get("_format"));
  if (!format || statements.length > 1) {
    throw invalid(`A download takes one statement, and a _format: ${[...FILE_FORMATS.keys()].join(", ")}.`);
  }
  if (mayChange(statements[0])) throw new SqliteUniverseError("READ_ONLY", "A download only reads.");
  return [format, sqlite.stream(statements[0], undefined, { signal })];
}

/** For the page, which can then tell why a file failed half way. */
export function downloadInLines(parameters: URLSearchParams, bench: Bench): Response {
  return linesResponse<DownloadLine>(async (send, signal) => {
    try {
      const [{ name, type, parts }, pages] = open(parameters, bench, signal);
      const warnings: string[] = [];
      for await (const part of parts(pages, (warning) => warnings.push(warning))) {
        await send(typeof part === "string" ? { text: part } : { base64: toBase64(part) });
      }
      await send({ name, type, warning: warnings.join(" ") || undefined });
    } catch (error) {
      await send({ error: problemOf(error, bench).message });
    }
  });
}

/** For a program. A late failure breaks the transfer off, so that what arrived cannot pass for the whole. */
export async function download(parameters: URLSearchParams, bench: Bench): Promise<Response> {
  const hangUp = new AbortController();
  const [format, pages] = open(parameters, bench, hangUp.signal);
  const parts = format.parts(pages, () => {});
  // The first part is awaited, so that a mistake in the query is an error and not a broken file.
  let first: IteratorResult<string | Uint8Array> | undefined = await parts.next();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const { done, value } = first ?? await parts.next();
      first = undefined;
      if (done) controller.close();
      else controller.enqueue(typeof value === "string" ? encodeUtf8(value) : value);
    },
    async cancel(): Promise<void> {
      hangUp.abort();
      await parts.return(undefined);
    },
  });
  return new Response(body, { headers: { "content-type": format.type, ...attachment(format.name) } });
}
