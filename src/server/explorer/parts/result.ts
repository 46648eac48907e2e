// A result: how many rows it has, the ways to see and download it, and its table or chart.
import { html } from "npm:hono@4.13.27/html";
import type { ShownRows } from "../../sandbox/shown.ts";
import { barChart, MAX_BARS } from "./barChart.ts";
import { chartDataOf } from "./chartData.ts";
import { lineChart } from "./lineChart.ts";
import { type Decorations, rowsTable } from "./rows.ts";
import { type Content, digits, type Html, linkWith } from "./text.ts";

export const CHART_ROWS = 1000;

const VIEWS = { table: "Table", bar: "Bars", line: "Line" };

type View = keyof typeof VIEWS;

export interface Result {
  shown: ShownRows;
  heading: Content;
  /** The page's own, of which `_chart` chooses the view. */
  parameters: URLSearchParams;
  /** Each link by its text. */
  downloads: Record<string, string>;
  decorations?: Decorations;
  /** Comes before the rows, so that a keyboard need not pass through their links. */
  pager?: Content;
  footer?: Content;
  /** Sends the other views too, hidden, for a script to show without running the query again. */
  hasAllViews?: boolean;
}

export function viewOf(parameters: URLSearchParams): View {
  const chart = parameters.get("_chart");
  return chart === "bar" || chart === "line" ? chart : "table";
}

// deno-fmt-ignore
export function resultSection(result: Result): Html {
  const { shown, heading, parameters, downloads, decorations, pager, footer, hasAllViews } = result;
  const data = chartDataOf(shown);
  const views = data ? Object.keys(VIEWS) as View[] : ["table" as const];
  const current = data ? viewOf(parameters) : "table";
  const tab = (view: View): Html => {
    const href = linkWith(parameters, { _chart: view === "table" ? undefined : view, _offset: undefined });
    return html`<a href="${href}" data-tab="${view}" aria-current="${String(view === current)}">${VIEWS[view]}</a>`;
  };
  const content = (view: View): Content => {
    if (view === "table") return [rowsTable(shown, decorations), footer];
    const drawn = Math.min(shown.rows.length, view === "bar" ? MAX_BARS : CHART_ROWS);
    const isPart = shown.hasMore || drawn < shown.rows.length;
    const note = isPart && html`<p class="footer">The chart shows only the first ${digits(drawn)} rows.</p>`;
    return [(view === "bar" ? barChart : lineChart)(data!), note];
  };
  return html`<section id="result" class="panel">
    <div class="toolbar">
      <h2>${heading}</h2>
      ${current === "table" && pager}
      ${data && html`<p class="tabs">${views.map(tab)}</p>`}
      <p class="links">${Object.entries(downloads).map(([text, href]) => html`<a href="${href}">${text}</a>`)}</p>
    </div>
    ${views.filter((view) => hasAllViews || view === current).map((view) =>
      html`<div data-view="${view}" ${view !== current && "hidden"}>${content(view)}</div>`
    )}
  </section>`;
}
