// The explorer page. It is whole as the server sends it: its script adds only a shortcut and copy buttons.
import { html, raw } from "npm:hono@4.13.27/html";
import { encodeUtf8 } from "../../core/bytes.ts";
import { toBase64 } from "../base64.ts";
import type { CopiedTable } from "../copy/copy.ts";
import { statusOf } from "../refusal.ts";
import { SCRIPT, STYLE } from "./assets.ts";
import { errorSection } from "./error.ts";
import { resultSection } from "./result.ts";
import { snippetSection } from "./snippets.ts";
import { counted, digits, type Html, linkTo, typedName } from "./text.ts";
import type { View } from "./view.ts";

let policy: Promise<string> | undefined;

export async function explorerPage(view: View): Promise<Response> {
  return new Response(String(await documentOf(view)), {
    status: view.error ? statusOf(view.error) : 200,
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": await (policy ??= contentSecurityPolicy()),
      "referrer-policy": "no-referrer",
    },
  });
}

async function contentSecurityPolicy(): Promise<string> {
  const hash = async (text: string): Promise<string> =>
    `'sha256-${toBase64(new Uint8Array(await crypto.subtle.digest("SHA-256", encodeUtf8(text))))}'`;
  return `default-src 'none'; style-src ${await hash(STYLE)}; script-src ${await hash(SCRIPT)}; ` +
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
}

// deno-fmt-ignore
function documentOf(view: View): Html {
  const { endpoint, copy, sql, page, error } = view;
  const name = endpoint.replace(/^\w+:\/\//, "");
  const rowCount = copy.tables.reduce((sum, { rowCount }) => sum + rowCount, 0);
  const example = copy.tables.length > 0 ? `SELECT * FROM ${typedName(copy.tables[0].name)}` : "SELECT 1";
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  <title>${sql ? `${sql.slice(0, 60)} · ` : ""}${name}</title>
  <style>${raw(STYLE)}</style>
</head>
<body>
  <header>
    <h1><a href="./">${name}</a></h1>
    <p>${counted(copy.tables.length, "table")} · ${counted(rowCount, "row")} · read-only · copied ${ago(copy.readAt)}</p>
  </header>
  <main>
    <form method="get">
      <label for="sql">SQL</label>
      <textarea id="sql" name="sql" rows="${Math.min(16, Math.max(4, sql.split("\n").length + 1))}"
        placeholder="${example}" spellcheck="false" autocapitalize="off" autocomplete="off" required
        ${error && raw('aria-invalid="true" aria-describedby="error"')}>${sql}</textarea>
      <p><button>Run</button> <span id="shortcut" hidden><kbd>Ctrl</kbd> or <kbd>⌘</kbd> + <kbd>Enter</kbd></span></p>
    </form>
    ${error && errorSection(error, view)}
    ${page && resultSection(page, sql)}
    ${!sql && overview(copy.tables)}
    ${!error && snippetSection({ ...view, sql: sql || `${example} LIMIT 10` })}
  </main>
  ${sql && html`<nav aria-labelledby="tables"><h2 id="tables">Tables</h2>${copy.tables.map((table) => tableEntry(table, sql))}</nav>`}
  <script type="module">${raw(SCRIPT)}</script>
</body>
</html>`;
}

// deno-fmt-ignore
function overview(tables: CopiedTable[]): Html {
  return html`<section>
    <h2>Tables</h2>
    ${tables.length === 0 && html`<p class="note">Nothing is published here yet.</p>`}
    <div class="cards">${tables.map((table) => html`<article>
      <h3><a href="${browseLink(table)}">${table.name}</a> <small>${counted(table.rowCount, "row")}</small></h3>
      ${tableDetails(table)}
    </article>`)}</div>
  </section>`;
}

/** The tables that the query seems to use start out open. */
// deno-fmt-ignore
function tableEntry(table: CopiedTable, sql: string): Html {
  const isUsed = sql.toLowerCase().split(/\W+/).includes(table.name.toLowerCase());
  return html`<details ${isUsed && "open"}>
    <summary>${table.name} <small>${digits(table.rowCount)}</small></summary>
    ${tableDetails(table)}
  </details>`;
}

// deno-fmt-ignore
function tableDetails(table: CopiedTable): Html {
  const path = `./${encodeURIComponent(table.name)}`;
  return html`<ul>${table.columns.map(({ name, type }) => html`<li>${name} <small>${type}</small></li>`)}</ul>
    <p class="links">
      <a href="${browseLink(table)}" aria-label="Browse ${table.name}">Browse</a>
      <a href="${path}.csv" aria-label="${table.name} as CSV">CSV</a>
      <a href="${path}.json?_size=all" aria-label="${table.name} as JSON">JSON</a>
    </p>`;
}

function browseLink({ name }: CopiedTable): string {
  return linkTo({ sql: `SELECT * FROM ${typedName(name)}` });
}

function ago(time: number): string {
  const seconds = Math.floor((Date.now() - time) / 1000);
  if (seconds < 1) return "just now";
  return `${seconds < 120 ? counted(seconds, "second") : counted(Math.floor(seconds / 60), "minute")} ago`;
}
