// The home page's cards: one for each saved query and each table.
import { html } from "npm:hono@4.13.27/html";
import type { Copy } from "../../copy/copy.ts";
import { columnList } from "../parts/tableList.ts";
import { counted, type Html, pathTo, typedName } from "../parts/text.ts";

// deno-fmt-ignore
export function overview({ tables, queries }: Copy): Html {
  return html`${queries.length > 0 && html`<section class="overview">
    <h2>Queries</h2>
    <div class="cards">${queries.map(({ name, title = name, description }) => html`<article class="panel">
      <h3><a href="${pathTo(name)}">${title}</a></h3>
      ${description && html`<p class="description">${description}</p>`}
    </article>`)}</div>
  </section>`}
  <section class="overview">
    <h2>Tables</h2>
    ${tables.length === 0 && html`<p class="description">Nothing is published here yet.</p>`}
    <div class="cards">${tables.map(({ name, description, rowCount, columns }) =>
      html`<article class="panel" data-table="${name}" data-from="${typedName(name)}">
        <h3><a href="${pathTo(name)}">${name}</a> <small>${counted(rowCount!, "row")}</small></h3>
        ${description && html`<p class="description">${description}</p>`}
        ${columnList(columns)}
        <p class="links">
          <a href="${pathTo(name)}.csv" aria-label="${name} as CSV">CSV</a>
          <a href="${pathTo(name)}.json?_size=all" aria-label="${name} as JSON">JSON</a>
        </p>
      </article>`
    )}</div>
    ${tables.length > 0 && html`<p class="links">
      <a href="./?_format=sqlite">Download all as a SQLite file</a>
      <a href="./?_format=json">The list as JSON</a>
    </p>`}
  </section>`;
}
