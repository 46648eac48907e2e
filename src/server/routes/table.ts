// `GET /<table>`: a page of its rows, or all of them as a stream.
import { invalid } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { sameName } from "../../sql/quote.ts";
import type { CopiedTable } from "../copy/copy.ts";
import { Refusal } from "../refusal.ts";
import type { Printed } from "../sandbox/job.ts";
import type { Session } from "../session.ts";
import { documentNamed, pageResponse, streamResponse } from "./download.ts";
import { tableQuery, toToken } from "./tableQuery.ts";
import { lastSegment, wholeNumber } from "./url.ts";

const PAGE_ROWS = 100;
const STREAMED_ROWS = 20_000;

export async function table(request: Request, session: Session): Promise<Response> {
  const url = new URL(request.url);
  const parameters = url.searchParams;
  const segment = lastSegment(request.url);
  // Clients of Hrana ask whether a version is spoken.
  if (/^v[23]$/.test(segment) && !session.copy.tables.some(({ name }) => sameName(name, segment))) {
    return new Response();
  }
  const { copied, extension } = tableAt(segment, session.copy.tables);
  const document = documentNamed(parameters.get("_format") ?? extension ?? "json");

  async function read(next: string | null, size: number, budget: Session): Promise<Printed> {
    const statements = [{ sql: tableQuery(copied, parameters, next), args: [] }];
    const [page] = await budget.run({ statements, format: document.format, page: { skip: 0, size }, hasCursor: true });
    return page;
  }

  const size = parameters.get("_size") ?? (document.format === "csv" ? "all" : undefined);
  if (size === "all") {
    // A cursor is as long as the value that is sorted by, and is no fault of the caller's.
    const part = (next: string | null): Promise<Printed> =>
      read(next, STREAMED_ROWS, session.renewed({ sqlChars: Infinity }));
    const first = await read(parameters.get("_next"), STREAMED_ROWS, session);
    return streamResponse(document, copied.name, first, ({ cursor }) => part(toToken(cursor!)));
  }
  const rows = size === undefined ? PAGE_ROWS : wholeNumber("_size", size, 1, session.limits.rows);
  const page = await read(parameters.get("_next"), rows, session);
  if (page.hasMore) parameters.set("_next", toToken(page.cursor!));
  return pageResponse(document, copied.name, page, page.hasMore ? url.href : undefined);
}

/** A table whose own name ends in `.csv` or `.json` comes first. */
function tableAt(segment: string, tables: CopiedTable[]): { copied: CopiedTable; extension?: string } {
  const whole = decoded(segment);
  const [, stem = whole, extension] = /^(.*)\.(json|csv)$/s.exec(whole) ?? [];
  const [exact, copied] = [whole, stem].map((name) => tables.find((table) => sameName(table.name, name)));
  if (exact) return { copied: exact };
  if (copied) return { copied, extension };
  throw new Refusal(404, "UNKNOWN_TABLE", `no such table: ${stem}.${didYouMean(stem, tables.map(({ name }) => name))}`);
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw invalid("The table's name is not properly percent-encoded.");
  }
}
