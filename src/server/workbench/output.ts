// What appears under the editor when a query has run.
import { html } from "npm:hono@4.13.27/html";
import type { Warning } from "../../core/types.ts";
import { resultSection } from "../explorer/parts/result.ts";
import { counted, digits, duration, type Html, linkWith } from "../explorer/parts/text.ts";
import type { Answer } from "./answer.ts";
import type { Bench } from "./bench.ts";
import { WOULD_RUN } from "./download.ts";
import { planSection } from "./plan.ts";

// deno-fmt-ignore
export function notice(text: string): Html {
  return html`<p class="notice">${text}</p>`;
}

// deno-fmt-ignore
export function warningNotices(warnings: Warning[] = [], { inOwnTerms }: Bench): Html {
  return html`${warnings.map(({ code, message }) =>
    html`<p class="notice warning"><span><strong title="${code}">Warning.</strong> ${inOwnTerms(message)}</span></p>`
  )}`;
}

export function summaryOf(answer: Answer): string {
  if (answer.rowsChanged !== undefined) return `Done. ${counted(answer.rowsChanged, "row")} changed.`;
  return answer.shown ? `${countOf(answer)}.` : "Done.";
}

function countOf({ rowCount, isComplete }: Answer): string {
  return `${isComplete ? "" : "At least "}${counted(rowCount, "row")}`;
}

// deno-fmt-ignore
export function answerOutput(answer: Answer, elapsedMs: number, parameters: URLSearchParams, bench: Bench): Html {
  const { shown, rowsChanged, repeatable, hasFormulas, warnings, plan } = answer;
  const result = shown && resultSection({
    shown,
    heading: html`${countOf(answer)} <small>${duration(elapsedMs)}</small>`,
    parameters,
    downloads: repeatable ? downloadsOf(repeatable.sql, parameters) : {},
    footer: [
      shown.hasMore && html`<p class="footer">These are the first ${digits(shown.rows.length)}. ${repeatable && "A download has them all."}</p>`,
      repeatable && hasFormulas && html`<p class="footer">CSV puts a ' before text that ${WOULD_RUN}</p>`,
    ],
    hasAllViews: true,
  });
  return html`${warningNotices(warnings, bench)}
  ${(rowsChanged !== undefined || !shown) && notice(summaryOf(answer))}
  <div class="split">${result}${plan && planSection(plan, bench)}</div>`;
}

/** Each link by its text. `parameters` has the statement's values. */
export function downloadsOf(sql: string, parameters: URLSearchParams = new URLSearchParams()): Record<string, string> {
  const link = (_format: string): string => `download${linkWith(parameters, { sql, _format, _chart: undefined })}`;
  return { CSV: link("csv"), "Raw CSV": link("raw"), JSON: link("json"), Excel: link("xlsx") };
}
