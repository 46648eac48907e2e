// The one page of `ui`. Its script fetches the list of sources, which may take a while, and each query's output.
import { html } from "npm:hono@4.13.27/html";
import { COPY_BUTTONS, EDITOR } from "../../src/server/explorer/browser/editor.ts";
import { STYLE } from "../../src/server/explorer/browser/style.ts";
import { Frame } from "../../src/server/explorer/parts/document.ts";
import { editorForm } from "../../src/server/explorer/parts/editor.ts";
import { tableEntry } from "../../src/server/explorer/parts/tableList.ts";
import { counted, type Html, queryLink } from "../../src/server/explorer/parts/text.ts";
import { fieldsOf } from "../../src/server/queries/parameters.ts";
import { inCommandTerms } from "../terminal.ts";
import type { DescribedSource } from "../../src/federation/listing.ts";
import type { Ui } from "./context.ts";
import { hueOf } from "./plan.ts";
import { SCRIPT } from "./script.ts";
import { sqlOf } from "./statements.ts";
import { UI_STYLE } from "./style.ts";

const NAME = "sqliteUniverse";
const FRAME = new Frame({ style: STYLE + UI_STYLE, script: EDITOR + COPY_BUTTONS + SCRIPT, mayFetch: true });

// deno-fmt-ignore
export function workbench(parameters: URLSearchParams, { sources, mayWrite }: Ui): Promise<Response> {
  const sql = sqlOf(parameters);
  const controls = html`<button type="button" id="cancel" hidden>Cancel</button>
    <button name="_explain" value="1" title="Show the plan without running the query">Explain</button>
    <button type="button" data-copy hidden>Copy link</button>
    <small id="progress"></small>`;
  return FRAME.respond({
    title: NAME,
    site: NAME,
    facts: html`${counted(sources.length, "source")} · ${mayWrite ? html`<strong class="writes">writes allowed</strong>` : "read-only"}`,
    main: html`${editorForm({ sql, placeholder: "Write a query, or choose a table", fields: fieldsOf(sql, parameters), controls })}
      <noscript><p class="notice warning">This page needs JavaScript.</p></noscript>
      <p id="status" class="unseen" role="status"></p>
      <div id="output">${welcome()}</div>`,
    sidebar: html`<nav aria-label="Sources">
      <div class="finder">
        <input id="find" type="search" placeholder="Find a name" aria-label="Find a table or column">
        <button id="refresh" title="Read the sources again" aria-label="Read the sources again">↻</button>
      </div>
      <div id="sources"><p><small>Reading the sources…</small></p></div>
    </nav>`,
  });
}

// deno-fmt-ignore
function welcome(): Html {
  return html`<section class="welcome">
    <h2>One statement can join any of these</h2>
    <dl>
      <dt>A table from the list of sources</dt><dd><code data-sql>SHOW TABLES</code></dd>
      <dt>A CSV, JSON, Parquet or Excel file</dt><dd><code data-sql>SELECT * FROM 'sales.csv'</code></dd>
      <dt>A table in a SQLite file</dt><dd><code data-sql>SELECT * FROM "file://shop.sqlite/orders"</code></dd>
      <dt>A file on the web</dt><dd><code data-sql>SELECT * FROM 'https://example.com/prices.csv'</code></dd>
    </dl>
  </section>`;
}

// deno-fmt-ignore
export function sourceList(sources: DescribedSource[]): Html {
  if (sources.length === 0) {
    return html`<p><small>No source has a name yet. Give one with <code>--source</code>, or in <code>universe.json</code>.</small></p>`;
  }
  return html`${sources.map(({ name, kind, where, error, tables }, i) => html`<section class="${hueOf(i)}">
    <h2 title="${where}">${name} <small>${kind}</small></h2>
    ${error && html`<p class="notice warning">${inCommandTerms(error)}</p>`}
    ${!error && tables.length === 0 && html`<p><small>It has no tables.</small></p>`}
    <ul>${tables.map((table) => tableEntry({
      ...table,
      href: queryLink(`SELECT * FROM ${table.from} LIMIT 100`),
      note: table.type === "view" ? "view" : undefined,
      isOpen: tables.length === 1,
    }))}</ul>
  </section>`)}`;
}
