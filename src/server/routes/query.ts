// A query's whole result for a program, or one blob of it.
import { toBound } from "../../core/statement.ts";
import type { SavedQuery } from "../copy/savedQueries.ts";
import { argumentsOf } from "../queries/parameters.ts";
import type { Session } from "../session.ts";
import { wholeNumber } from "../url.ts";
import { downloadBlob } from "./blob.ts";
import { documentNamed, pageResponse } from "./download.ts";

/** A query is run to its end before the first byte is sent, so that one which fails late is still a plain error. */
export async function queryRows(
  format: string,
  query: SavedQuery,
  parameters: URLSearchParams,
  session: Session,
): Promise<Response> {
  const document = documentNamed(format);
  session.checkLength(query.sql);
  await session.open({ statements: [query.sql] });
  const statement = toBound(query.sql, argumentsOf(session.fieldsOf(query, parameters)));
  if (parameters.has("_blob")) {
    const [row, column] = ["_offset", "_blob"].map((name) =>
      wholeNumber(name, parameters.get(name) ?? "0", 0, Infinity)
    );
    return await downloadBlob(query.name, statement, { row, column }, session);
  }
  const larger = session.renewed({ rows: Infinity, responseBytes: session.limits.exportBytes });
  const [result] = await larger.run({ statements: [statement], format: document.format, isDownload: true });
  return await pageResponse(document, query.name, result);
}
