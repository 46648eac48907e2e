// Rows as a JSON or CSV document.
import { sha256, toHex } from "../../core/bytes.ts";
import { csvLine } from "../../core/csv.ts";
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { Copy } from "../copy/copy.ts";
import { taggedResponse, tagOf } from "../guards/caching.ts";
import { asUtf8, bodyOf, isSmall, type Part, streamOf } from "../parts.ts";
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

/** A name that is not plain ASCII goes in the header twice, since older clients know only `filename`. */
export function attachment(fileName: string): Record<string, string> {
  const plain = fileName.replace(/[^\w .-]/g, "_");
  const exact = encodeURIComponent(fileName.replace(/[\p{C}/\\:*?"<>|]/gu, "_"))
    .replace(/['()]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  const more = /[^ -~]/.test(fileName) ? `; filename*=UTF-8''${exact}` : "";
  return { "content-disposition": `attachment; filename="${plain}"${more}` };
}

export function documentNamed(name: string): Document {
  if (name === "json" || name === "csv") return DOCUMENTS[name];
  throw invalid('_format must be "json" or "csv".');
}

export async function pageResponse(
  document: Document,
  name: string,
  printed: Printed,
  next?: string,
): Promise<Response> {
  const headers = { ...document.headers(name), ...next && { link: `<${next}>; rel="next"` } };
  const parts = [document.head(printed.columns), ...printed.rows, document.tail(next)];
  if (isSmall(parts)) return taggedResponse(parts.join(""), headers);
  let digests = next ?? "";
  for (const part of parts) digests += toHex(await sha256(asUtf8(part)));
  return new Response(bodyOf(parts), { headers: { ...headers, etag: tagOf(digests) } });
}

/** The whole copy, as a SQLite file. */
export async function downloadCopy(session: Session): Promise<Response> {
  const copy = await session.open({ isWhole: true });
  const { file, title = "published" } = copy;
  const { exportBytes } = session.limits;
  if (file.length > exportBytes) {
    const message = `The database has more than ${exportBytes} bytes (limits.exportBytes). Download its tables as CSV.`;
    throw new SqliteUniverseError("RESPONSE_TOO_LARGE", message);
  }
  const etag = tagOf(await digestOf(copy));
  // All clients are sent the one file that is in memory anyway, but a slow one keeps it past a refresh.
  session.tally.bytes += file.length;
  const headers = { "content-type": "application/vnd.sqlite3", etag, ...attachment(`${title.slice(0, 100)}.sqlite`) };
  return new Response(streamOf([file]), { headers });
}

/** It counts the transactions that wrote the file, which is no part of the content. */
const FILE_HEADER_BYTES = 100;
const digests = new WeakMap<Copy, Promise<string>>();

/** For an answer that is sent before all of it is known. */
export function digestOf(copy: Copy): Promise<string> {
  if (!digests.has(copy)) digests.set(copy, sha256(copy.file.subarray(FILE_HEADER_BYTES)).then(toHex));
  return digests.get(copy)!;
}

/**
 * Sends printed rows a page at a time, each made when the client has taken the last. If one fails, the transfer is
 * broken off, so that what arrived cannot pass for the whole.
 */
export function streamResponse(
  document: Document,
  name: string,
  columns: string[],
  pages: AsyncIterator<Printed>,
): Response {
  let head: string | undefined = document.head(columns);
  const body = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const send = (part: Part): unknown => part === "" || controller.enqueue(asUtf8(part));
      for (let page; !(page = await pages.next()).done;) {
        if (page.value.rows.every((part) => part === "")) continue;
        send(head ?? FORMATS[document.format].separator);
        head = undefined;
        return page.value.rows.forEach(send);
      }
      send((head ?? "") + document.tail());
      controller.close();
    },
  }, { highWaterMark: 0 });
  return new Response(body, { headers: document.headers(name) });
}
