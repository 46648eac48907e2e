// Which of a result's rows a page shows, and the links to the others.
import { html } from "npm:hono@4.13.27/html";
import type { Limits } from "../../limits.ts";
import type { ShownRows } from "../../sandbox/shown.ts";
import { wholeNumber } from "../../url.ts";
import { CHART_ROWS, viewOf } from "../parts/result.ts";
import { type Content, counted, digits, linkWith } from "../parts/text.ts";

const PAGE_ROWS = 50;

export interface Window {
  skip: number;
  size: number;
}

export function windowOf(parameters: URLSearchParams, limits: Limits): Window {
  const skip = wholeNumber("_offset", parameters.get("_offset") ?? "0", 0, Infinity);
  return { skip, size: Math.min(viewOf(parameters) === "table" ? PAGE_ROWS : CHART_ROWS, limits.rows) };
}

/** Such as "Rows 51 to 100 of 347". */
export function extentOf({ rows, hasMore }: ShownRows, { skip }: Window, total?: number): string {
  if (rows.length === 0) return skip === 0 ? "No rows" : "No more rows";
  if (skip === 0 && !hasMore) return counted(rows.length, "row");
  const last = skip + rows.length;
  const known = hasMore ? total : last;
  return `Rows ${digits(skip + 1)} to ${digits(last)}${known === undefined ? "" : ` of ${digits(known)}`}`;
}

// deno-fmt-ignore
export function pager({ rows, hasMore }: ShownRows, { skip, size }: Window, parameters: URLSearchParams): Content {
  const from = (offset: number): string => linkWith(parameters, { _offset: offset > 0 ? String(offset) : undefined });
  return (skip > 0 || hasMore) && html`<p class="pager links">
    ${skip > 0 && html`<a rel="prev" href="${from(skip - size)}">← Previous</a>`}
    ${hasMore && html`<a rel="next" href="${from(skip + rows.length)}">Next →</a>`}
  </p>`;
}

/** A download has all the rows, whichever page it is asked from. */
export function downloadLinks(
  parameters: URLSearchParams,
  changes: Record<string, string | undefined> = {},
): Record<string, string> {
  const link = (_format: string): string =>
    linkWith(parameters, { ...changes, _format, _offset: undefined, _chart: undefined });
  return { CSV: link("csv"), JSON: link("json") };
}
