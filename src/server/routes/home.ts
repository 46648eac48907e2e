// `GET /`: the page with the editor, or with `_format` the same things as a download.
import { invalid } from "../../core/errors.ts";
import type { Copy } from "../copy/copy.ts";
import { taggedResponse } from "../guards/caching.ts";
import { parameterNames } from "../queries/parameters.ts";
import type { Session } from "../session.ts";
import { decoded } from "../url.ts";
import { documentNamed, DOCUMENTS, downloadCopy } from "./download.ts";
import { find } from "./named.ts";
import { loadPages } from "./pages.ts";
import { queryRows } from "./query.ts";

export async function home(request: Request, session: Session): Promise<Response> {
  const url = new URL(request.url);
  const parameters = url.searchParams;
  const sql = parameters.get("sql")?.replaceAll("\r\n", "\n").trim() ?? "";
  const format = parameters.get("_format");
  if (sql !== "" && (format !== null || parameters.has("_blob"))) {
    return await queryRows(format ?? "json", { name: "query", sql }, parameters, session);
  }
  if (format === "sqlite") return await downloadCopy(session);
  if (format !== null && documentNamed(format) !== DOCUMENTS.json) {
    throw invalid("Give the query to download as ?sql=.");
  }
  if (format !== null) {
    return taggedResponse(JSON.stringify(indexOf(await session.catalog())), { "content-type": "application/json" });
  }
  const [copy, { queryPage }] = await Promise.all([session.open({ statements: [sql], withCounts: true }), loadPages()]);
  return (sql === "" && withoutSlash(request, url, copy)) || await queryPage(sql, url, session);
}

/**
 * `/books/` is taken for `/books`. It is also the home page of a handler under the prefix `/books`, which the pages'
 * own links still reach.
 */
function withoutSlash({ headers }: Request, { pathname, search }: URL, copy: Copy): Response | undefined {
  const segment = pathname.split("/").at(-2)!;
  if (!find(decoded(segment) ?? "", copy) || headers.get("sec-fetch-site") === "same-origin") return undefined;
  return new Response(null, { status: 302, headers: { location: `../${segment}${search}` } });
}

function indexOf({ title, description, license, tables, queries }: Copy): object {
  return {
    title,
    description,
    license,
    tables: tables.map(({ name, description, rowCount, columns, primaryKey, foreignKeys, search }) => ({
      name,
      description,
      rowCount,
      columns: columns.map(({ name, type, description }) => ({ name, type, description })),
      primaryKey,
      foreignKeys,
      search: search && { index: search.index, columns: search.columns },
    })),
    ...queries.length > 0 && { queries: queries.map((query) => ({ ...query, parameters: parameterNames(query.sql) })) },
  };
}
