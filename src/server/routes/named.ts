// `GET /<name>`: a table or a saved query, as a page for a browser and as JSON or CSV for a program.
import { invalid } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { sameName } from "../../sql/quote.ts";
import type { CopiedTable, Copy } from "../copy/copy.ts";
import type { SavedQuery } from "../copy/savedQueries.ts";
import { Refusal } from "../refusal.ts";
import type { Session } from "../session.ts";
import { decoded, lastSegment, wantsPage } from "../url.ts";
import { documentNamed } from "./download.ts";
import { loadPages } from "./pages.ts";
import { queryRows } from "./query.ts";
import { tableBlob, tableRows } from "./table.ts";

/** What mail and social sites add to a link. */
const TRACKING =
  /^(utm_\w+|(fb|g|d|ms|y|tw|tt)clid|[gw]braid|mc_[ce]id|igsh(id)?|_ga|_gl|_hs\w+|mkt_tok|srsltid|ref_src)$/i;

export async function named(request: Request, session: Session): Promise<Response> {
  const url = new URL(request.url);
  const parameters = url.searchParams;
  const whole = decoded(lastSegment(request.url));
  if (whole === undefined) throw invalid("The table's name is not properly percent-encoded.");
  const [, stem = whole, extension] = /^(.*)\.(json|csv)$/s.exec(whole) ?? [];
  const mayBePage = wantsPage(request) && !parameters.has("_format") && !parameters.has("_blob");
  const withCounts = mayBePage && extension === undefined;
  const withParents = withCounts || url.search.includes("__label_");
  const opening = session.open({ names: [whole, stem], withParents, withCounts });
  const [copy, loaded] = await Promise.all([opening, mayBePage ? loadPages() : undefined]);

  // A name that itself ends in `.csv` or `.json` comes first.
  const exact = find(whole, copy);
  const found = exact ?? find(stem, copy);
  // Clients of Hrana ask whether a version is spoken.
  if (/^v[23]$/.test(whole) && !found) return new Response();
  // Clients of MCP ask whether there is a stream of events.
  if (whole === "mcp" && !found) throw new Refusal(405, "NOT_FOUND", "POST to /mcp. It has no stream of events.");
  const pages = exact || !found ? loaded : undefined;
  try {
    if (!found) {
      const names = [...copy.tables, ...copy.queries].map(({ name }) => name);
      throw new Refusal(404, "UNKNOWN_TABLE", `no such table: ${stem}.${didYouMean(stem, names)}`);
    }
    const format = parameters.get("_format") ?? (exact ? undefined : extension) ?? "json";
    if ("sql" in found) {
      return await (pages ? pages.savedQueryPage(found, url, session) : queryRows(format, found, parameters, session));
    }
    for (const key of [...parameters.keys()]) {
      // A program that sends `ref` more likely means a column.
      if ((TRACKING.test(key) || (pages && key === "ref")) && !found.columns.some(({ name }) => sameName(name, key))) {
        parameters.delete(key);
      }
    }
    if (pages) return await (parameters.has("_row") ? pages.rowPage : pages.tablePage)(found, url, session);
    if (parameters.has("_blob")) return await tableBlob(found, parameters, session);
    return await tableRows(documentNamed(format), found, url, session);
  } catch (error) {
    if (pages) return await pages.errorPage(error, url, copy);
    throw error;
  }
}

export function find(name: string, { tables, queries }: Copy): CopiedTable | SavedQuery | undefined {
  return [...tables, ...queries].find((it) => sameName(it.name, name));
}
