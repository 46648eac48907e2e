// Browsing a table: a page of its rows at a time, sorted by any column, with a search and a way into each row.
import { html } from "npm:hono@4.13.27/html";
import type { ExecuteOptions } from "../../../federation/call.ts";
import { asTyped } from "../../../federation/listing.ts";
import { literal } from "../../../sql/quote.ts";
import { type Decorations, rowsTable } from "../../explorer/parts/rows.ts";
import { digits, type Html, linkWith } from "../../explorer/parts/text.ts";
import { shown } from "../../sandbox/shown.ts";
import { wholeNumber } from "../../url.ts";
import type { Bench, Panel } from "../bench.ts";
import { downloadsOf, warningNotices } from "../output.ts";
import { type Browsed, browsedIn, nameList, packKey } from "./browsed.ts";

const PAGE_ROWS = 100;

export const TABLE_PANEL: Panel = { show: showTable };

/** The parameters that say which rows are shown. A row's panel keeps them, to lead back here. */
export function tableAddress(parameters: URLSearchParams): URLSearchParams {
  const kept = [...parameters].filter(([name]) => ["source", "table", "find", "sort", "desc", "skip"].includes(name));
  return new URLSearchParams([["_panel", "table"], ...kept]);
}

// deno-fmt-ignore
export async function showTable(given: URLSearchParams, bench: Bench, options: ExecuteOptions): Promise<Html> {
  const parameters = tableAddress(given);
  const browsed = await browsedIn(parameters, bench, options);
  const key = browsed.editable?.key ?? [];
  const skip = wholeNumber("skip", parameters.get("skip") ?? "0", 0, Infinity);
  const clauses = clausesOf(browsed, parameters);
  const { columns, rows, warnings } = await bench.sqlite.execute(
    `SELECT ${key.length > 0 ? `${nameList(key)}, ` : ""}* ${clauses} LIMIT ${PAGE_ROWS + 1} OFFSET ${skip}`, [], options,
  );
  const page = {
    columns: columns.slice(key.length),
    rows: rows.slice(0, PAGE_ROWS).map((row) => row.slice(key.length).map((value) => shown(value))),
    hasMore: rows.length > PAGE_ROWS,
  };
  const mayEdit = browsed.editable && !bench.readOnlyReason;
  const decorations: Decorations = {
    heading: (column) => sortLink(page.columns[column], parameters),
    lead: (row) => browsed.editable && html`<a href="${linkWith(parameters, { _panel: "row", key: packKey(rows[row].slice(0, key.length)) })}"
      aria-label="${mayEdit ? "Edit" : "Open"} row ${skip + row + 1}">${mayEdit ? "Edit" : "Open"}</a>`,
    link: () => undefined,
  };
  const sql = `SELECT * ${clauses}`;
  const step = (text: string, to: number): Html => html`<a href="${linkWith(parameters, { skip: String(to) })}">${text}</a>`;
  return html`${warningNotices(warnings, bench)}
  <section id="result" class="panel">
    <div class="toolbar">
      <h2>${browsed.from} <small>${page.rows.length > 0 ? `rows ${digits(skip + 1)} to ${digits(skip + page.rows.length)}` : "no rows"}</small></h2>
      <p class="links">
        ${mayEdit && html`<a href="${linkWith(parameters, { _panel: "row" })}">Add a row</a>`}
        <a href="?${new URLSearchParams({ sql: `${sql} LIMIT ${PAGE_ROWS}` })}">As SQL</a>
        ${Object.entries(downloadsOf(sql)).map(([text, href]) => html`<a href="${href}">${text}</a>`)}
      </p>
    </div>
    <form class="toolbar" role="search">
      ${hiddenFields(parameters, ["find", "skip"])}
      <input type="search" name="find" value="${parameters.get("find")}" placeholder="Text in any column" aria-label="Text in any column">
      <button>Find rows</button>
      <p class="links pager">${skip > 0 && step("Previous", Math.max(0, skip - PAGE_ROWS))} ${page.hasMore && step("Next", skip + PAGE_ROWS)}</p>
    </form>
    ${rowsTable(page, decorations)}
  </section>`;
}

/** From FROM to ORDER BY. The key settles ties, so that no row is on two pages. */
function clausesOf({ from, columns, editable }: Browsed, parameters: URLSearchParams): string {
  const names = columns.map(({ name }) => name);
  const find = parameters.get("find")?.trim();
  const pattern = find && literal(`%${find.replace(/[\\%_]/g, "\\$&")}%`) + (/[\\%_]/.test(find) ? " ESCAPE '\\'" : "");
  const where = pattern ? `\nWHERE ${names.map((name) => `${asTyped(name)} LIKE ${pattern}`).join(" OR ")}` : "";
  const sort = names.find((name) => name === parameters.get("sort"));
  const order = [
    ...sort === undefined ? [] : [asTyped(sort) + (parameters.has("desc") ? " DESC" : "")],
    ...editable?.key.filter((name) => name !== sort).map(asTyped) ?? [],
  ];
  return `FROM ${from}${where}${order.length > 0 ? `\nORDER BY ${order.join(", ")}` : ""}`;
}

// deno-fmt-ignore
function sortLink(name: string, parameters: URLSearchParams): { content: Html; sort?: "ascending" | "descending" } {
  const sort = parameters.get("sort") !== name ? undefined : parameters.has("desc") ? "descending" : "ascending";
  const href = linkWith(parameters, { sort: name, desc: sort === "ascending" ? "1" : undefined, skip: undefined });
  return { content: html`<a href="${href}">${name}</a>`, sort };
}

// deno-fmt-ignore
export function hiddenFields(parameters: URLSearchParams, except: string[] = []): Html {
  return html`${[...parameters].map(([name, value]) =>
    !except.includes(name) && html`<input type="hidden" name="${name}" value="${value}">`
  )}`;
}
