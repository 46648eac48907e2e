// The pages that run SQL: the home page with its editor, and a saved query's.
import { html } from "npm:hono@4.13.27/html";
import { toBound } from "../../../core/statement.ts";
import { inlineArguments } from "../../../sql/parameters.ts";
import type { SavedQuery } from "../../copy/savedQueries.ts";
import { areFilled, argumentsOf, type Field, fieldsOf, typeParameter } from "../../queries/parameters.ts";
import { publicError, statusOf } from "../../refusal.ts";
import type { Session } from "../../session.ts";
import { editorForm, fieldInputs } from "../parts/editor.ts";
import { errorSection } from "../parts/error.ts";
import { resultSection } from "../parts/result.ts";
import { savedBlob } from "../parts/rows.ts";
import { type Content, duration, linkWith, typedName } from "../parts/text.ts";
import { endpointOf, pageHeading, publicPage, timeTag } from "./layout.ts";
import { overview } from "./overview.ts";
import { downloadLinks, extentOf, pager, windowOf } from "./paging.ts";
import { snippetSection } from "./snippets.ts";

export async function queryPage(sql: string, url: URL, session: Session): Promise<Response> {
  const { copy, endpoint: { needsToken } } = session;
  const example = copy.tables.length > 0 ? `SELECT * FROM ${typedName(copy.tables[0].name)}` : "SELECT 1";
  const placeholder = `Write a query, such as ${example}`;
  const snippets = (sql: string): Content => snippetSection({ endpoint: endpointOf(url), needsToken, sql }, copy);
  if (sql === "") {
    const introduction = copy.description && html`<p class="description">${copy.description}</p>`;
    const editor = editorForm({ sql, placeholder, fields: [] });
    return publicPage({ main: [introduction, editor, overview(copy), snippets(`${example} LIMIT 10`)] }, url, copy);
  }

  const parameters = url.searchParams;
  const fields = session.fieldsOf({ sql }, parameters);
  if (parameters.has("offset") && !fields.some(({ name }) => name === "offset")) {
    parameters.set("_offset", parameters.get("offset")!);
    parameters.delete("offset");
  }
  const { content, status } = await run(sql, fields, parameters, session);
  const editor = editorForm({ sql, placeholder, fields, hasError: status !== 200 });
  const hasRun = status === 200 && areFilled(fields);
  const usage = hasRun && snippets(inlineArguments(toBound(sql, argumentsOf(fields))));
  return publicPage({ subject: sql, sql, main: [editor, content, usage], status }, url, copy);
}

// deno-fmt-ignore
export async function savedQueryPage(query: SavedQuery, url: URL, session: Session): Promise<Response> {
  const { name, title = name, description, sql } = query;
  const fields = session.fieldsOf(query, url.searchParams);
  const { content, status } = await run(sql, fields, url.searchParams, session);
  const form = fields.length > 0 && html`<form method="get" class="fields">
    ${fieldInputs(fields)} <button class="primary">Run</button>
  </form>`;
  const text = html`<section class="panel">
    <div class="toolbar"><h2>The query</h2><p class="links"><a href="${editLink(sql, fields)}">Edit a copy</a></p></div>
    <pre data-sql>${sql}</pre>
  </section>`;
  const main = [pageHeading(title, description), form, content, text];
  return publicPage({ subject: title, description, current: name, main, status }, url, session.copy);
}

/** The editor with this query, and each value as it is bound here. */
function editLink(sql: string, fields: Field[]): string {
  const parameters = new URLSearchParams({ sql });
  const suggested = fieldsOf(sql, parameters);
  fields.forEach(({ name, value, isNumber, isSwitched }, i) => {
    if (value !== undefined && name !== "sql") parameters.set(name, value);
    if (isSwitched || isNumber !== suggested[i].isNumber) {
      parameters.set(typeParameter(name), isNumber ? "number" : "text");
    }
  });
  return `./?${parameters}`;
}

/** The sandbox skips rows as they come, so any statement can be paged, and an error points into the user's own text. */
async function run(
  sql: string,
  fields: Field[],
  parameters: URLSearchParams,
  session: Session,
): Promise<{ content: Content; status: number }> {
  if (!areFilled(fields)) {
    return { content: html`<p class="description">Fill in the values, and run it.</p>`, status: 200 };
  }
  try {
    const page = windowOf(parameters, session.limits);
    const startedAt = performance.now();
    const shown = await session.show(toBound(sql, argumentsOf(fields)), { page });
    const content = resultSection({
      shown,
      heading: html`${extentOf(shown, page)} <small>${timeTag(duration(performance.now() - startedAt))}</small>`,
      parameters,
      downloads: downloadLinks(parameters),
      decorations: {
        link(row, column) {
          const [cell, place] = [shown.rows[row][column], { _offset: String(page.skip + row), _blob: String(column) }];
          return cell[0] === "blob" ? savedBlob(cell, linkWith(parameters, place)) : undefined;
        },
      },
      pager: pager(shown, page, parameters),
    });
    return { content, status: 200 };
  } catch (thrown) {
    const error = publicError(thrown);
    return { content: errorSection(error, sql, session.copy.tables), status: statusOf(error) };
  }
}
