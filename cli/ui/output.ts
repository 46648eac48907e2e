// What appears under the editor when a query has run.
import { html } from "npm:hono@4.13.27/html";
import { resultSection } from "../../src/server/explorer/parts/result.ts";
import { counted, digits, duration, type Html, linkWith } from "../../src/server/explorer/parts/text.ts";
import { inCommandTerms } from "../terminal.ts";
import type { Declared } from "../universe/declared.ts";
import type { Answer } from "./answer.ts";
import { planSection } from "./plan.ts";

// deno-fmt-ignore
export function notice(text: string): Html {
  return html`<p class="notice">${text}</p>`;
}

// deno-fmt-ignore
export function answerOutput(answer: Answer, elapsedMs: number, parameters: URLSearchParams, sources: Declared[]): Html {
  const { shown, rowCount, isComplete, rowsChanged, warnings, plan } = answer;
  const changes = rowsChanged === undefined ? "" : ` ${counted(rowsChanged, "row")} changed.`;
  const result = shown && resultSection({
    shown,
    heading: html`${isComplete ? "" : "At least "}${counted(rowCount, "row")} <small>${duration(elapsedMs)}</small>`,
    parameters,
    downloads: downloadsOf(answer, parameters),
    footer: shown.hasMore && html`<p class="footer">These are the first ${digits(shown.rows.length)}. A download has them all.</p>`,
    hasAllViews: true,
  });
  return html`${warnings.map(({ code, message }) =>
    html`<p class="notice warning"><span><strong title="${code}">Warning.</strong> ${inCommandTerms(message)}</span></p>`
  )}
  ${(changes || !shown) && notice(`Done.${changes}`)}
  <div class="split">${result}${plan && planSection(plan, sources)}</div>`;
}

function downloadsOf({ repeatable, hasFormulas }: Answer, parameters: URLSearchParams): Record<string, string> {
  if (!repeatable) return {};
  const link = (_format: string): string =>
    `download${linkWith(parameters, { sql: repeatable.sql, _format, _chart: undefined })}`;
  return { CSV: link("csv"), ...hasFormulas && { "Raw CSV": link("raw") }, JSON: link("json") };
}
