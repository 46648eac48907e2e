// A table's rows for a program: one page of them, or all of them as a stream.
import type { CopiedTable } from "../copy/copy.ts";
import { tableQuery, toToken } from "../queries/table.ts";
import type { Printed } from "../sandbox/job.ts";
import type { Session } from "../session.ts";
import { wholeNumber } from "../url.ts";
import { type Document, pageResponse, streamResponse } from "./download.ts";

const PAGE_ROWS = 100;
const STREAMED_ROWS = 20_000;

export async function tableRows(document: Document, table: CopiedTable, url: URL, session: Session): Promise<Response> {
  const parameters = url.searchParams;
  const offset = wholeNumber("_offset", parameters.get("_offset") ?? "0", 0, Infinity);

  async function read(next: string | null, skip: number, size: number, budget: Session): Promise<Printed> {
    const statements = [{ sql: tableQuery(table, parameters, next), args: [] }];
    const [page] = await budget.run({ statements, format: document.format, page: { skip, size }, hasCursor: true });
    return page;
  }

  async function* partsFrom(part: Printed): AsyncGenerator<string> {
    yield part.text;
    while (part.hasMore) {
      // A cursor holds the value that is sorted by, so it can make the SQL longer than a caller's may be.
      part = await read(toToken(part.cursor!), 0, STREAMED_ROWS, session.renewed({ sqlChars: Infinity }));
      yield part.text;
    }
  }

  const size = parameters.get("_size") ?? (document.format === "csv" ? "all" : undefined);
  if (size === "all") {
    const first = await read(parameters.get("_next"), offset, STREAMED_ROWS, session);
    return streamResponse(document, table.name, first.columns, partsFrom(first));
  }
  const rows = size === undefined ? PAGE_ROWS : wholeNumber("_size", size, 1, session.limits.rows);
  const page = await read(parameters.get("_next"), offset, rows, session);
  if (!page.hasMore) return pageResponse(document, table.name, page);
  parameters.set("_next", toToken(page.cursor!));
  parameters.delete("_offset");
  return pageResponse(document, table.name, page, url.href);
}
