// The lines that run the page's query from a shell and from a program.
import { html } from "npm:hono@4.13.27/html";
import { applyEdits, type Ast, replacing, traverse, tryParse } from "../../../sql/parse.ts";
import { foldName, quoteName } from "../../../sql/quote.ts";
import type { Html } from "../parts/text.ts";

interface Usage {
  /** Its URL, without a last `/`. */
  endpoint: string;
  needsToken: boolean;
  sql: string;
}

// deno-fmt-ignore
export function snippetSection(usage: Usage): Html {
  const snippets = [["curl", curlLine(usage)], ["sqliteUniverse", universeLines(usage)]];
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

function universeLines(usage: Usage): string {
  const { endpoint, needsToken } = usage;
  const query = `\`${withEndpoint(usage).replace(/[\\`]|\$\{/g, "\\$&")}\``;
  if (endpoint.startsWith("https:") && !needsToken) {
    return `${importOf("sqliteUniverse", "universe")}\n\nawait sqliteUniverse.execute(${query});`;
  }
  const url = JSON.stringify(endpoint);
  return [
    importOf("sqliteFromAPI", "sqliteFromAPI"),
    importOf("sqliteUniverseWithOptions", "universe"),
    "",
    `const exact = { ${url}: sqliteFromAPI(${url}${needsToken ? ", { token }" : ""}) };`,
    `await sqliteUniverseWithOptions({ interfaces: { exact } }).execute(${query});`,
  ].join("\n");
}

/** As this server was itself got: from npm, whose files are JavaScript, or as a clone. */
function importOf(name: string, module: string): string {
  return `import { ${name} } from "${
    import.meta.url.endsWith(".js") ? `sqlite-universe/${module}` : `./${module}.ts`
  }";`;
}

/** The query with each table named as a universe knows it. */
function withEndpoint({ endpoint, sql }: Usage): string {
  const edits = tablesIn(sql).map(({ span, objName: { text } }) => {
    const name = text.includes("/") ? `${quoteName(endpoint)}.${quoteName(text)}` : quoteName(`${endpoint}/${text}`);
    return replacing(span, name);
  });
  return applyEdits(sql, edits);
}

function tablesIn(sql: string): Ast.QualifiedName[] {
  const statement = tryParse(sql);
  if (!statement) return [];
  const tables: Ast.QualifiedName[] = [];
  const ctes = new Set<string>();
  try {
    traverse(statement, {
      nodes: {
        TableSelectTable: ({ tblName }) => void tables.push(tblName),
        InTableExpr: ({ rhs, args }) => void (args ?? tables.push(rhs)),
        CommonTableExpr: ({ tblName }) => void ctes.add(foldName(tblName.text)),
      },
    });
  } catch {
    return []; // SQLite takes deeper nesting than the stack does here, or than a universe would.
  }
  return tables.filter(({ objName }) => !ctes.has(foldName(objName.text)));
}
