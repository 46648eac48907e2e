// `GET /`: the page with the editor, or with `_format` the same things as a download.
import { invalid } from "../../core/errors.ts";
import { queryPage } from "../explorer/pages/query.ts";
import { parameterNames } from "../queries/parameters.ts";
import type { Session } from "../session.ts";
import { documentNamed, DOCUMENTS, downloadQuery } from "./download.ts";

export async function home(request: Request, session: Session): Promise<Response> {
  const url = new URL(request.url);
  const sql = url.searchParams.get("sql")?.replaceAll("\r\n", "\n").trim() ?? "";
  const format = url.searchParams.get("_format");
  if (format === null) return await queryPage(sql, url, request.headers.has("authorization"), session);

  const document = documentNamed(format);
  if (sql !== "") {
    session.checkLength(sql);
    return await downloadQuery(document, { name: "query", sql }, session.fieldsOf({ sql }, url.searchParams), session);
  }
  if (document !== DOCUMENTS.json) throw invalid("Give the query to download as ?sql=.");
  const { title, description, tables, queries } = session.copy;
  return Response.json({
    title,
    description,
    tables: tables.map(({ name, description, rowCount, columns }) => ({
      name,
      description,
      rowCount,
      columns: columns.map(({ name, type, description }) => ({ name, type, description })),
    })),
    ...queries.length > 0 && { queries: queries.map((query) => ({ ...query, parameters: parameterNames(query.sql) })) },
  });
}
