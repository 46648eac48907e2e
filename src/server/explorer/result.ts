import { html } from "npm:hono@4.13.27/html";
import type { Shown } from "../sandbox/formats.ts";
import { counted, digits, type Html, linkTo } from "./text.ts";
import type { Page } from "./view.ts";

/** Past this length a text wraps in a wider column. */
const SHORT_TEXT = 80;

// deno-fmt-ignore
export function resultSection(page: Page, sql: string): Html {
  const { columns, rows, skip, size, hasMore, elapsedMs } = page;
  const pageLink = (offset: number): string => linkTo({ sql, offset: String(offset) });
  const isNumeric = (i: number): boolean => rows.find((row) => row[i][0] !== "null")?.[i][0] === "number";
  return html`<section id="result">
    <div class="bar">
      <h2>${extentOf(page)} <small>${Math.max(1, Math.round(elapsedMs))} ms</small></h2>
      <p class="links">
        ${skip > 0 && html`<a rel="prev" href="${pageLink(Math.max(0, skip - size))}">← Previous</a>`}
        ${hasMore && html`<a rel="next" href="${pageLink(skip + rows.length)}">Next →</a>`}
        <a href="${linkTo({ sql, _format: "csv" })}">CSV</a>
        <a href="${linkTo({ sql, _format: "json" })}">JSON</a>
      </p>
    </div>
    <div class="rows" role="region" aria-label="Result" tabindex="0">
      <table>
        <thead><tr>${columns.map((name, i) => html`<th scope="col" class="${isNumeric(i) ? "number" : "text"}">${name}</th>`)}</tr></thead>
        <tbody>${rows.map((row) => html`<tr>${row.map(cell)}</tr>`)}</tbody>
      </table>
    </div>
  </section>`;
}

function extentOf({ rows, skip, hasMore }: Page): string {
  if (rows.length === 0) return skip === 0 ? "No rows" : "No more rows";
  if (skip === 0 && !hasMore) return counted(rows.length, "row");
  const last = digits(skip + rows.length);
  return `Rows ${digits(skip + 1)} to ${last}${hasMore ? "" : ` of ${last}`}`;
}

// deno-fmt-ignore
function cell([kind, text, size]: Shown): Html {
  const isCut = size !== undefined && (kind === "text" || size * 2 > text.length);
  const rest = isCut && html`… <small>${counted(size, kind === "blob" ? "byte" : "character")}</small>`;
  const shown = kind === "blob" ? `x'${text}'` : text;
  return html`<td class="${kind === "text" && text.length > SHORT_TEXT ? "long" : kind}">${shown}${rest}</td>`;
}
