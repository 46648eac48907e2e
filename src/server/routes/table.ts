// A table's rows for a program: one page of them, or all of them as a stream.
import { quoteName } from "../../sql/quote.ts";
import type { CopiedTable } from "../copy/copy.ts";
import { tagOf } from "../guards/caching.ts";
import { columnNamed } from "../queries/filters.ts";
import { clausesOf, conditionsOf, tableQuery, toToken } from "../queries/table.ts";
import type { Printed } from "../sandbox/job.ts";
import type { Session } from "../session.ts";
import { wholeNumber } from "../url.ts";
import { downloadBlob } from "./blob.ts";
import { digestOf, type Document, pageResponse, streamResponse } from "./download.ts";

const PAGE_ROWS = 100;
const STREAMED_ROWS = 20_000;
const LEAST_PART_BYTES = 500_000;

export async function tableRows(document: Document, table: CopiedTable, url: URL, session: Session): Promise<Response> {
  const parameters = url.searchParams;
  const offset = wholeNumber("_offset", parameters.get("_offset") ?? "0", 0, Infinity);

  const conditions = await conditionsOf(table, parameters, session);

  async function read(
    next: string | null,
    skip: number,
    size: number,
    budget: Session,
    bytes?: number,
  ): Promise<Printed> {
    const statements = [{ sql: tableQuery(table, clausesOf(table, parameters, conditions, next)), args: [] }];
    const [page] = await budget.run({
      statements,
      format: document.format,
      page: { skip, size, bytes },
      hasCursor: true,
      isDownload: size > PAGE_ROWS,
    });
    return page;
  }

  /** No generator, which would keep the text of a part while the client is waited for. */
  function partsFrom(first: Printed | undefined, bytes: number): AsyncIterator<Printed> {
    let token: string | undefined;
    const next = async (): Promise<IteratorResult<Printed>> => {
      // A cursor holds the value that is sorted by, so it can make the SQL longer than a caller's may be.
      const part = first ??
        (token && await read(token, 0, STREAMED_ROWS, session.renewed({ sqlChars: Infinity }), bytes));
      if (!part) return { done: true, value: undefined };
      first = undefined;
      token = part.hasMore ? toToken(part.cursor!) : undefined;
      return { value: part };
    };
    return { next };
  }

  const size = parameters.get("_size") ?? (document.format === "csv" ? "all" : undefined);
  if (size === "all") {
    const first = await read(parameters.get("_next"), offset, STREAMED_ROWS, session);
    if (!first.hasMore) return await pageResponse(document, table.name, first);
    // No later part is larger than what is counted here.
    session.tally.bytes = Math.max(session.tally.bytes, LEAST_PART_BYTES);
    const response = streamResponse(document, table.name, first.columns, partsFrom(first, session.tally.bytes));
    response.headers.set("etag", tagOf(await digestOf(session.copy) + document.format + url.href));
    return response;
  }
  const rows = size === undefined ? PAGE_ROWS : wholeNumber("_size", size, 1, session.limits.rows);
  const page = await read(parameters.get("_next"), offset, rows, session);
  if (!page.hasMore) return await pageResponse(document, table.name, page);
  parameters.set("_next", toToken(page.cursor!));
  parameters.delete("_offset");
  return await pageResponse(document, table.name, page, url.href);
}

export async function tableBlob(table: CopiedTable, parameters: URLSearchParams, session: Session): Promise<Response> {
  const { name } = columnNamed(table, parameters.get("_blob")!);
  const { from, orderBy } = clausesOf(table, parameters, await conditionsOf(table, parameters, session), null);
  const sql = `SELECT ${quoteName(name)} AS ":blob" FROM ${from} ORDER BY ${orderBy} LIMIT 1`;
  const fileName = [table.name, ...parameters.getAll("_row"), name].join("-").slice(0, 100);
  return await downloadBlob(fileName, { sql, args: [] }, { row: 0, column: 0 }, session);
}
