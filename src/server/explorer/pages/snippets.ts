// The lines that run the page's query from a shell and from a program. Each runs as it stands, with nothing to install.
import { html } from "npm:hono@4.13.27/html";
import { applyEdits, replacing, traverse, tryParse } from "../../../sql/parse.ts";
import { foldName, quoteName } from "../../../sql/quote.ts";
import { tablesIn } from "../../copy/needs.ts";
import type { Copy } from "../../copy/copy.ts";
import type { Html } from "../parts/text.ts";

interface Usage {
  /** Its URL, without a last `/`. */
  endpoint: string;
  needsToken: boolean;
  sql: string;
}

/** A visitor can import the library only if this server got it from a URL. */
const LIBRARY = import.meta.url.replace(/src\/server\/explorer\/pages\/[^/]*$/, "");

// deno-fmt-ignore
export function snippetSection(usage: Usage, copy: Copy): Html {
  const snippets = [["curl", curlLine(usage)], ["JavaScript", fetchLines(usage)]];
  if (/^https?:.*\/$/.test(LIBRARY)) snippets.push(["sqliteUniverse", universeLines(usage, copy, new URL(LIBRARY))]);
  return html`<div class="snippets">${snippets.map(([name, code]) => html`<section class="panel">
    <div class="toolbar"><h2>With ${name}</h2><button type="button" data-copy="${name}" hidden>Copy</button></div>
    <pre id="${name}">${code}</pre>
  </section>`)}</div>`;
}

function curlLine({ endpoint, needsToken, sql }: Usage): string {
  const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
  const token = needsToken ? ' -H "Authorization: Bearer $TOKEN"' : "";
  return `curl ${quoted(`${endpoint}/execute`)}${token} -d ${quoted(JSON.stringify({ statement: sql }))}`;
}

function fetchLines({ endpoint, needsToken, sql }: Usage): string {
  return [
    `const response = await fetch(${JSON.stringify(`${endpoint}/execute`)}, {`,
    '  method: "POST",',
    ...needsToken ? ["  headers: { authorization: `Bearer ${process.env.TOKEN}` },"] : [],
    `  body: JSON.stringify({ statement: ${template(sql)} }),`,
    "});",
    "console.log(await response.json());",
  ].join("\n");
}

export function universeLines(usage: Usage, copy: Pick<Copy, "tables">, library: URL): string {
  const { endpoint, needsToken } = usage;
  const importOf = (name: string, file: string): string =>
    `import { ${name} } from "${library.origin}${library.pathname}${file}.ts";`;
  const query = template(withEndpoint(usage, copy));
  if (endpoint.startsWith("https:") && !needsToken) {
    return `${importOf("sqliteUniverse", "universe")}\n\nconsole.log(await sqliteUniverse.execute(${query}));`;
  }
  const url = JSON.stringify(endpoint);
  return [
    importOf("sqliteFromAPI", "sqliteFromAPI"),
    importOf("sqliteUniverseWithOptions", "universe"),
    "",
    `const exact = { ${url}: sqliteFromAPI(${url}${needsToken ? ", { token: process.env.TOKEN }" : ""}) };`,
    `console.log(await sqliteUniverseWithOptions({ interfaces: { exact } }).execute(${query}));`,
  ].join("\n");
}

function template(text: string): string {
  return `\`${text.replace(/[\\`]|\$\{/g, "\\$&")}\``;
}

/** The query with each table named as a universe knows it. */
function withEndpoint({ endpoint, sql }: Usage, { tables }: Pick<Copy, "tables">): string {
  const mentions = tablesIn(sql) ?? [];
  const names = new Set(tables.flatMap(({ name, search }) => [name, search?.index ?? name]).map(foldName));
  if (mentions.length > 0) {
    traverse(tryParse(sql)!, {
      nodes: { CommonTableExpr: ({ tblName }) => void names.delete(foldName(tblName.text)) },
    });
  }
  const edits = mentions.filter(({ objName }) => names.has(foldName(objName.text))).map(
    ({ span, objName: { text } }) => {
      const name = text.includes("/") ? `${quoteName(endpoint)}.${quoteName(text)}` : quoteName(`${endpoint}/${text}`);
      return replacing(span, name);
    },
  );
  return applyEdits(sql, edits);
}
