// `GET /`: the explorer page, or with `_format` the same things as a download.
import { invalid } from "../../core/errors.ts";
import { toBound } from "../../core/statement.ts";
import { explorerPage } from "../explorer/page.ts";
import type { View } from "../explorer/view.ts";
import { publicError } from "../refusal.ts";
import type { Session } from "../session.ts";
import { type Document, documentNamed, DOCUMENTS, streamResponse } from "./download.ts";
import { wholeNumber } from "./url.ts";

const PAGE_ROWS = 50;

export async function home(request: Request, session: Session): Promise<Response> {
  const { searchParams: parameters, origin, pathname } = new URL(request.url);
  const sql = parameters.get("sql")?.replaceAll("\r\n", "\n").trim() ?? "";
  const format = parameters.get("_format");
  if (format !== null) return await download(documentNamed(format), sql, session);

  const view: View = {
    endpoint: (origin + pathname).replace(/\/$/, ""),
    needsToken: request.headers.has("authorization"),
    copy: session.copy,
    sql,
  };
  try {
    if (sql !== "") view.page = await readPage(sql, parameters.get("offset") ?? "0", session);
  } catch (error) {
    view.error = publicError(error);
  }
  return await explorerPage(view);
}

/** Rows are skipped as they come, so that any statement can be paged, and its errors point into its own text. */
async function readPage(sql: string, offset: string, session: Session): Promise<View["page"]> {
  const page = { skip: wholeNumber("offset", offset, 0, Infinity), size: Math.min(PAGE_ROWS, session.limits.rows) };
  const startedAt = performance.now();
  const [{ columns, text, hasMore }] = await session.run({ statements: [toBound(sql)], format: "shown", page });
  return { ...page, columns, rows: JSON.parse(`[${text}]`), hasMore, elapsedMs: performance.now() - startedAt };
}

/** A query is run to its end before the first byte is sent, so that one which fails late is still a plain error. */
async function download(document: Document, sql: string, session: Session): Promise<Response> {
  if (sql === "") {
    if (document !== DOCUMENTS.json) throw invalid("Give the query to download as ?sql=.");
    const tables = session.copy.tables.map(({ name, rowCount, columns }) => {
      return { name, rowCount, columns: columns.map(({ name, type }) => ({ name, type })) };
    });
    return Response.json({ tables });
  }
  const larger = session.renewed({ rows: Infinity, responseBytes: session.limits.exportBytes });
  const [result] = await larger.run({ statements: [toBound(sql)], format: document.format });
  return streamResponse(document, "query", result);
}
