// A bar for each row. Each column of numbers has its own scale, since counts and sums seldom share one.
import { html } from "npm:hono@4.13.27/html";
import { type ChartData, percentOf, rangeOf } from "./chartData.ts";
import type { Html } from "./text.ts";

export const MAX_BARS = 100;

/** It is a table, so that it can be read out. */
// deno-fmt-ignore
export function barChart({ labelName, labels, series }: ChartData): Html {
  const ranges = series.map(({ values }) => rangeOf(values.slice(0, MAX_BARS), 0));
  return html`<div class="rows" role="region" aria-label="Bar chart" tabindex="0">
    <table class="bars">
      <thead><tr>
        <th scope="col">${labelName}</th>${series.map(({ name }) => html`<th scope="col" colspan="2">${name}</th>`)}
      </tr></thead>
      <tbody>${labels.slice(0, MAX_BARS).map((label, row) => html`<tr>
        <th scope="row" title="${label}">${label}</th>
        ${series.map(({ values, texts }, i) => html`<td class="number">${texts[row]}</td>
          <td class="bar hue${i}">${bar(values[row] ?? 0, ranges[i])}</td>`)}
      </tr>`)}</tbody>
    </table>
  </div>`;
}

/** Lengths are attributes, since the Content-Security-Policy allows no inline style. */
// deno-fmt-ignore
export function bar(value: number, range: [number, number]): Html {
  const [start, end] = [Math.min(0, value), Math.max(0, value)].map((edge) => percentOf(edge, range));
  return html`<svg aria-hidden="true"><rect x="${start}%" width="${(end - start).toFixed(2)}%" height="100%" rx="2"/></svg>`;
}
