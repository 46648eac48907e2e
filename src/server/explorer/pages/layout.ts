// What all pages of the public endpoint share. Each is whole as the server sends it, and needs no script.
import { html } from "npm:hono@4.13.27/html";
import type { Copy } from "../../copy/copy.ts";
import { tagOf } from "../../guards/caching.ts";
import { publicError, statusOf } from "../../refusal.ts";
import { startOf } from "../../sandbox/shown.ts";
import { PAGE_STYLE } from "../browser/pageStyle.ts";
import { SCRIPT } from "../browser/script.ts";
import { STYLE } from "../browser/style.ts";
import { Frame } from "../parts/document.ts";
import { errorSection } from "../parts/error.ts";
import { tableEntry } from "../parts/tableList.ts";
import { type Content, counted, digits, type Html, pathTo, typedName } from "../parts/text.ts";
import { datasetTag, descriptionTag, licenseNote, summaryOf } from "./dataset.ts";

const FRAME = new Frame({ style: STYLE + PAGE_STYLE, script: SCRIPT });

interface PublicPage {
  /** What the page is about. The home page has none, and no sidebar. */
  subject?: string;
  /** For search engines, in place of the site's. */
  description?: string;
  main: Content;
  /** The table or saved query that it belongs to. */
  current?: string;
  /** The tables that this SQL seems to use start out open in the sidebar. */
  sql?: string;
  status?: number;
}

export async function publicPage(page: PublicPage, url: URL, copy: Copy): Promise<Response> {
  const { subject, description, main, status } = page;
  const site = copy.title ?? siteAt(url);
  const rowCount = copy.tables.reduce((sum, { rowCount }) => sum + rowCount!, 0);
  const counts = [counted(copy.tables.length, "table"), ...rowCount >= 0 ? [counted(rowCount, "row")] : []].join(" · ");
  // A page may be kept, so it gives the time and not an age.
  const time = `${new Date(copy.readAt).toISOString().slice(0, 16).replace("T", " ")} UTC`;
  const response = await FRAME.respond({
    title: subject === undefined ? site : `${startOf(subject, 60)} · ${site}`,
    head: [
      descriptionTag(description ?? summaryOf(copy)),
      subject === undefined && datasetTag(copy, site, endpointOf(url)),
    ],
    site,
    facts: [`${counts} · read-only · copied `, timeTag(time), licenseNote(copy)],
    main,
    sidebar: subject !== undefined && sidebar(page, copy),
    status,
  });
  if (!response.ok) return response;
  const text = await response.text();
  response.headers.set("etag", tagOf(text.replace(/<time>.*?<\/time>/g, "")));
  return new Response(text, { headers: response.headers });
}

/** Holds what differs between two pages of the same data, and so is no part of their ETag. */
// deno-fmt-ignore
export function timeTag(text: string): Html {
  return html`<time>${text}</time>`;
}

const ADVICE: Record<number, [heading: string, advice: string]> = {
  401: ["This data needs a password", "Reload the page, and give any name with the token as the password."],
  429: ["Too many requests", "Wait a little, and reload the page."],
  503: ["Not available right now", "Wait a little, and reload the page."],
};

/** An error in JSON, as a page. It says nothing of what is published, since its visitor may lack the token. */
// deno-fmt-ignore
export async function refusalPage(refusal: Response, url: URL): Promise<Response> {
  const { status } = refusal;
  const [title, advice] = ADVICE[status] ?? ["That did not work", "Go back, and change what you asked for."];
  const error = await refusal.json();
  const main = [pageHeading(title, advice), status !== 401 && errorSection(error)];
  const page = await FRAME.respond({ title, site: siteAt(url), facts: "", main, status });
  refusal.headers.forEach((value, name) => page.headers.has(name) || page.headers.set(name, value));
  return page;
}

function siteAt(url: URL): string {
  return endpointOf(url).replace(/^\w+:\/\//, "");
}

export function errorPage(thrown: unknown, url: URL, copy: Copy): Promise<Response> {
  const error = publicError(thrown);
  return publicPage({ subject: "Error", main: errorSection(error), status: statusOf(error) }, url, copy);
}

export function endpointOf({ origin, pathname }: URL): string {
  return origin + pathname.slice(0, pathname.lastIndexOf("/"));
}

// deno-fmt-ignore
export function pageHeading(heading: Content, description?: string, links?: Content): Html {
  return html`<div class="heading">
    <h2>${heading}</h2>
    ${links && html`<p class="links">${links}</p>`}
    ${description && html`<p class="description">${description}</p>`}
  </div>`;
}

// deno-fmt-ignore
function sidebar({ current, sql = "" }: PublicPage, { tables, queries }: Copy): Html {
  const words = new Set(sql.toLowerCase().split(/\W+/));
  return html`<nav aria-label="Contents">
    <h2>Tables</h2>
    <ul>${tables.map(({ name, columns, rowCount }) => tableEntry({
      name,
      from: typedName(name),
      columns,
      href: pathTo(name),
      note: rowCount === undefined ? undefined : digits(rowCount),
      isOpen: words.has(name.toLowerCase()),
      isCurrent: name === current,
    }))}</ul>
    ${queries.length > 0 && html`<h2>Queries</h2>
      <ul>${queries.map(({ name, title = name }) => html`<li class="entry">
        <a href="${pathTo(name)}" aria-current="${name === current ? "page" : "false"}">${title}</a>
      </li>`)}</ul>`}
  </nav>`;
}
