// Rows as an HTML table.
import { html } from "npm:hono@4.13.27/html";
import { isCut, type Shown, type ShownRows } from "../../sandbox/shown.ts";
import { type Content, counted, type Html } from "./text.ts";

/** Past this length a text wraps in a wider column. */
const SHORT_TEXT = 60;

/** What a table's page adds to plain rows. */
export interface Decorations {
  heading?(column: number): { content: Content; sort?: "ascending" | "descending" };
  /** Goes in a column before the others. */
  lead?(row: number): Content;
  /** A link in place of a cell's value. */
  link(row: number, column: number): Html | undefined;
}

// deno-fmt-ignore
export function rowsTable({ columns, rows }: ShownRows, decorations?: Decorations): Html {
  const heading = (name: string, i: number): Html => {
    const { content = name, sort } = decorations?.heading?.(i) ?? {};
    const first = rows.findIndex((row) => row[i][0] !== "null");
    const kind = first < 0 || decorations?.link(first, i) ? "text" : rows[first][i][0];
    return html`<th scope="col" class="${kind}" ${sort && html`aria-sort="${sort}"`}>${content}</th>`;
  };
  const cell = (value: Shown, link?: Html): Html =>
    link ? html`<td>${link}</td>` : html`<td class="${classOf(value)}">${linkedValue(value)}</td>`;
  const line = (row: Shown[], i: number): Html => html`<tr>
    ${decorations?.lead && html`<td class="lead">${decorations.lead(i)}</td>`}
    ${row.map((value, j) => cell(value, decorations?.link(i, j)))}
  </tr>`;
  return html`<div class="rows" role="region" aria-label="Rows" tabindex="0">
    <table>
      <thead><tr>
        ${decorations?.lead && html`<th scope="col" class="lead"><span class="unseen">Row</span></th>`}${columns.map(heading)}
      </tr></thead>
      <tbody>${rows.map(line)}</tbody>
    </table>
  </div>`;
}

function classOf([kind, text]: Shown): string {
  return kind === "text" && text.length > SHORT_TEXT ? "long" : kind;
}

// deno-fmt-ignore
export function valueOf(cell: Shown): Html {
  const [kind, text, size] = cell;
  const rest = isCut(cell) && html`… <small>${counted(size!, kind === "blob" ? "byte" : "character")}</small>`;
  return html`${kind === "blob" ? `x'${text}'` : text}${rest}`;
}

/** A text that is a web address is a link to it. */
// deno-fmt-ignore
export function linkedValue(cell: Shown): Html {
  const isAddress = cell[0] === "text" && !isCut(cell) && /^https?:\/\/[^\s\p{C}]+$/iu.test(cell[1]);
  return isAddress ? html`<a href="${cell[1]}" rel="nofollow noreferrer ugc">${cell[1]}</a>` : valueOf(cell);
}

// deno-fmt-ignore
export function savedBlob(cell: Shown, href: string): Html {
  return html`<a href="${href}" download>Save</a> <code>${valueOf(cell)}</code>`;
}
