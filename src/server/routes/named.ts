// `GET /<name>`: a table or a saved query, as a page for a browser and as JSON or CSV for a program.
import { invalid } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { sameName } from "../../sql/quote.ts";
import type { CopiedTable, Copy } from "../copy/copy.ts";
import type { SavedQuery } from "../copy/savedQueries.ts";
import { errorPage } from "../explorer/pages/layout.ts";
import { savedQueryPage } from "../explorer/pages/query.ts";
import { rowPage } from "../explorer/pages/row.ts";
import { tablePage } from "../explorer/pages/table.ts";
import { Refusal } from "../refusal.ts";
import type { Session } from "../session.ts";
import { lastSegment, wantsPage } from "../url.ts";
import { documentNamed, downloadQuery } from "./download.ts";
import { tableRows } from "./table.ts";

export async function named(request: Request, session: Session): Promise<Response> {
  const url = new URL(request.url);
  const segment = lastSegment(request.url);
  // Clients of Hrana ask whether a version is spoken.
  if (/^v[23]$/.test(segment) && !find(segment, session.copy)) return new Response();
  let isPage = wantsPage(request) && !url.searchParams.has("_format");
  try {
    const { found, extension } = resolve(segment, session.copy);
    isPage &&= extension === undefined;
    if (isPage) return await pageOf(found, url, session);
    const document = documentNamed(url.searchParams.get("_format") ?? extension ?? "json");
    if (!("sql" in found)) return await tableRows(document, found, url, session);
    const fields = session.fieldsOf(found, url.searchParams);
    return await downloadQuery(document, found, fields, session);
  } catch (error) {
    if (isPage) return await errorPage(error, url, session.copy);
    throw error;
  }
}

function pageOf(found: CopiedTable | SavedQuery, url: URL, session: Session): Promise<Response> {
  if ("sql" in found) return savedQueryPage(found, url, session);
  return (url.searchParams.has("_row") ? rowPage : tablePage)(found, url, session);
}

/** A name that itself ends in `.csv` or `.json` comes first. */
function resolve(segment: string, copy: Copy): { found: CopiedTable | SavedQuery; extension?: string } {
  const whole = decoded(segment);
  const [, stem = whole, extension] = /^(.*)\.(json|csv)$/s.exec(whole) ?? [];
  const [exact, found] = [find(whole, copy), find(stem, copy)];
  if (exact) return { found: exact };
  if (found) return { found, extension };
  const names = [...copy.tables, ...copy.queries].map(({ name }) => name);
  throw new Refusal(404, "UNKNOWN_TABLE", `no such table: ${stem}.${didYouMean(stem, names)}`);
}

function find(name: string, { tables, queries }: Copy): CopiedTable | SavedQuery | undefined {
  return [...tables, ...queries].find((it) => sameName(it.name, name));
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw invalid("The table's name is not properly percent-encoded.");
  }
}
