// `_blob`: one blob as a file to save.
import { fromBase64 } from "../../core/base64.ts";
import type { BoundStatement } from "../../core/statement.ts";
import { tagOf } from "../guards/caching.ts";
import { joinedText } from "../parts.ts";
import { Refusal } from "../refusal.ts";
import type { Session } from "../session.ts";
import { attachment } from "./download.ts";

/** How files begin, in base64. The type is only in the name, so that no browser opens a stranger's file as a page. */
const SIGNATURES = { iVBORw0KGg: "png", "/9j/": "jpg", R0lGOD: "gif", JVBERi: "pdf", UEsDB: "zip", H4sI: "gz" };

export async function downloadBlob(
  name: string,
  statement: BoundStatement,
  { row, column }: { row: number; column: number },
  session: Session,
): Promise<Response> {
  const larger = session.renewed({ responseBytes: session.limits.exportBytes });
  const [{ rows }] = await larger.run({
    statements: [statement],
    format: "hranaRows",
    page: { skip: row, size: 1 },
    isDownload: true,
  });
  const base64: string | undefined = JSON.parse(joinedText(rows) || "[]")[column]?.base64;
  if (base64 === undefined) throw new Refusal(404, "NOT_FOUND", "There is no blob there.");
  const [, extension = "bin"] = Object.entries(SIGNATURES).find(([start]) => base64.startsWith(start)) ?? [];
  const headers = {
    "content-type": "application/octet-stream",
    etag: tagOf(base64),
    ...attachment(`${name}.${extension}`),
  };
  return new Response(fromBase64(base64) as Uint8Array<ArrayBuffer>, { headers });
}
