// A query's whole result as a file. It runs again, and is sent as its rows arrive.
import { CSV, delimitedLine } from "../../src/core/csv.ts";
import { invalid } from "../../src/core/errors.ts";
import type { Value } from "../../src/core/types.ts";
import { attachment, type Document, DOCUMENTS, streamResponse } from "../../src/server/routes/download.ts";
import { FORMATS } from "../../src/server/sandbox/formats.ts";
import type { Ui } from "./context.ts";
import { refuseWrites, statementsOf } from "./statements.ts";

/** A list of objects, as `query --format json` prints. */
const JSON_FILE: Document = {
  format: "objects",
  head: () => "[",
  tail: () => "]\n",
  headers: (name) => ({ "content-type": "application/json", ...attachment(`${name}.json`) }),
};

const FILES = new Map<string | null, Document>([
  ["csv", DOCUMENTS.csv],
  ["raw", { ...DOCUMENTS.csv, head: (columns) => delimitedLine(columns, CSV) }],
  ["json", JSON_FILE],
]);

export async function download({ url, signal }: Request, { workspace }: Ui): Promise<Response> {
  const parameters = new URL(url).searchParams;
  const [statements, document] = [statementsOf(parameters), FILES.get(parameters.get("_format"))];
  if (!document || statements.length > 1) {
    throw invalid("A download takes one statement, and _format=csv, raw or json.");
  }
  refuseWrites(statements, "A download only reads.");

  const pages = workspace.sqlite.stream(statements[0], undefined, { signal });
  // The first page is awaited, so that a mistake in the query is an error and not a broken file.
  const { value: first } = await pages.next();
  const { printer, separator } = FORMATS[document.format];
  const print = parameters.get("_format") === "raw"
    ? (row: Value[]) => delimitedLine(row, CSV)
    : printer(first.columns);
  async function* texts(): AsyncGenerator<string> {
    yield first.rows.map(print).join(separator);
    for await (const { rows } of pages) yield rows.map(print).join(separator);
  }
  return streamResponse(document, "query", first.columns, texts());
}
