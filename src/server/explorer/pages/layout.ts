// What all pages of the public endpoint share. Each is whole as the server sends it, and needs no script.
import { html } from "npm:hono@4.13.27/html";
import type { Copy } from "../../copy/copy.ts";
import { publicError, statusOf } from "../../refusal.ts";
import { COPY_BUTTONS, EDITOR } from "../browser/editor.ts";
import { PAGE_STYLE } from "../browser/pageStyle.ts";
import { STYLE } from "../browser/style.ts";
import { Frame } from "../parts/document.ts";
import { errorSection } from "../parts/error.ts";
import { tableEntry } from "../parts/tableList.ts";
import { type Content, counted, digits, type Html, pathTo, typedName } from "../parts/text.ts";

const FRAME = new Frame({ style: STYLE + PAGE_STYLE, script: EDITOR + COPY_BUTTONS });

interface PublicPage {
  /** What the page is about. The home page has none, and no sidebar. */
  subject?: string;
  main: Content;
  /** The table or saved query that it belongs to. */
  current?: string;
  /** The tables that this SQL seems to use start out open in the sidebar. */
  sql?: string;
  status?: number;
}

export function publicPage(page: PublicPage, url: URL, copy: Copy): Promise<Response> {
  const { subject, main, status } = page;
  const site = copy.title ?? endpointOf(url).replace(/^\w+:\/\//, "");
  const rowCount = copy.tables.reduce((sum, { rowCount }) => sum + rowCount, 0);
  const facts = [counted(copy.tables.length, "table"), counted(rowCount, "row"), "read-only", `copied ${ago(copy)}`];
  return FRAME.respond({
    title: subject === undefined ? site : `${subject.slice(0, 60)} · ${site}`,
    site,
    facts: facts.join(" · "),
    main,
    sidebar: subject !== undefined && sidebar(page, copy),
    status,
  });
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
      note: digits(rowCount),
      isOpen: words.has(name.toLowerCase()),
      isCurrent: name === current,
    }))}</ul>
    ${queries.length > 0 && html`<h2>Queries</h2>
      <ul>${queries.map(({ name, title = name }) => html`<li class="entry">
        <a href="${pathTo(name)}" aria-current="${name === current ? "page" : "false"}">${title}</a>
      </li>`)}</ul>`}
  </nav>`;
}

function ago({ readAt }: Copy): string {
  const seconds = Math.floor((Date.now() - readAt) / 1000);
  if (seconds < 1) return "just now";
  return seconds < 120 ? `${seconds} s ago` : `${Math.floor(seconds / 60)} min ago`;
}
