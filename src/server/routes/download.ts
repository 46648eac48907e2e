// Rows as a JSON or CSV document.
import { encodeUtf8 } from "../../core/bytes.ts";
import { csvLine } from "../../core/csv.ts";
import { invalid } from "../../core/errors.ts";
import { toBound } from "../../core/statement.ts";
import { argumentsOf, type Field } from "../queries/parameters.ts";
import { distinctNames, type FormatName, FORMATS } from "../sandbox/formats.ts";
import type { Printed } from "../sandbox/job.ts";
import type { Session } from "../session.ts";

export interface Document {
  format: FormatName;
  head(columns: string[]): string;
  /** `next` is the URL of the next page, if there is one. */
  tail(next?: string): string;
  headers(name: string): Record<string, string>;
}

export const DOCUMENTS: Record<"json" | "csv", Document> = {
  json: {
    format: "objects",
    head: (columns) => `{"columns":${JSON.stringify(distinctNames(columns))},"rows":[`,
    tail: (next) => `],"next":${JSON.stringify(next ?? null)}}`,
    headers: () => ({ "content-type": "application/json" }),
  },
  csv: {
    format: "csv",
    head: csvLine,
    tail: () => "",
    headers: (name) => ({ "content-type": "text/csv; charset=utf-8", ...attachment(`${name}.csv`) }),
  },
};

export function attachment(fileName: string): Record<string, string> {
  return { "content-disposition": `attachment; filename="${fileName.replace(/[^\w .-]/g, "_")}"` };
}

export function documentNamed(name: string): Document {
  if (name === "json" || name === "csv") return DOCUMENTS[name];
  throw invalid('_format must be "json" or "csv".');
}

export function pageResponse(document: Document, name: string, { columns, text }: Printed, next?: string): Response {
  const headers = { ...document.headers(name), ...next && { link: `<${next}>; rel="next"` } };
  return new Response(document.head(columns) + text + document.tail(next), { headers });
}

/** A query is run to its end before the first byte is sent, so that one which fails late is still a plain error. */
export async function downloadQuery(
  document: Document,
  { name, sql }: { name: string; sql: string },
  fields: Field[],
  session: Session,
): Promise<Response> {
  const larger = session.renewed({ rows: Infinity, responseBytes: session.limits.exportBytes });
  const [result] = await larger.run({ statements: [toBound(sql, argumentsOf(fields))], format: document.format });
  return streamResponse(document, name, result.columns, [result.text]);
}

const CHUNK_BYTES = 65_536;

/**
 * Sends printed rows a part at a time, each made when the client has taken the last. If one fails, the transfer is
 * broken off, so that what arrived cannot pass for the whole.
 */
export function streamResponse(
  document: Document,
  name: string,
  columns: string[],
  rows: Iterable<string> | AsyncIterable<string>,
): Response {
  async function* texts(): AsyncGenerator<string> {
    const head = document.head(columns);
    let isFirst = true;
    for await (const text of rows) {
      if (text === "") continue;
      yield (isFirst ? head : FORMATS[document.format].separator) + text;
      isFirst = false;
    }
    yield (isFirst ? head : "") + document.tail();
  }

  const parts = texts();
  let unsent = new Uint8Array();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      while (unsent.length === 0) {
        const { done, value } = await parts.next();
        if (done) return controller.close();
        unsent = encodeUtf8(value);
      }
      controller.enqueue(unsent.subarray(0, CHUNK_BYTES));
      unsent = unsent.subarray(CHUNK_BYTES);
    },
    cancel: () => void parts.return(undefined),
  });
  return new Response(body, { headers: document.headers(name) });
}
