// A line for each column of numbers, each on its own scale. Places are percentages, so it fits any width with text of
// one size.
import { html } from "npm:hono@4.13.27/html";
import { type ChartData, percentOf, rangeOf, type Series } from "./chartData.ts";
import type { Html } from "./text.ts";

const ABOUT_TICKS = 4;
const MAX_MARKED_POINTS = 60;
const LONGEST_LABEL = 19;

interface Place {
  row: number;
  x: number;
}

// deno-fmt-ignore
export function lineChart(data: ChartData): Html {
  const places = placesOf(data);
  return html`<div class="lines">${data.series.map((series, i) => html`<figure class="hue${i}">
    <figcaption><strong>${series.name}</strong> by ${data.labelName}</figcaption>
    ${plot(series, places, data)}
  </figure>`)}</div>`;
}

/** Dates and numbers lie where their values put them. Other labels are evenly spaced, in the rows' order. */
function placesOf({ labels, positions = labels.map((_, row) => row) }: ChartData): Place[] {
  const range = rangeOf(positions);
  return positions.flatMap((position, row) => position === undefined ? [] : [{ row, position }])
    .sort((a, b) => a.position - b.position)
    .map(({ row, position }) => ({ row, x: percentOf(position, range) }));
}

// deno-fmt-ignore
function plot({ name, values, texts }: Series, places: Place[], { labels, labelName, positions }: ChartData): Html {
  const ticks = ticksFor(rangeOf(values));
  const yOf = (value: number): string => (100 - percentOf(value, [ticks[0], ticks.at(-1)!])).toFixed(2);
  const points = places.filter(({ row }) => values[row] !== undefined);
  // A NULL leaves a gap in the line.
  const path = places.map(({ row, x }, i) =>
    values[row] === undefined ? "" : `${values[places[i - 1]?.row] === undefined ? "M" : "L"}${x} ${yOf(values[row])}`
  );
  // A line through several values at one place would show a movement that is not there.
  const isScatter = positions !== undefined && new Set(places.map(({ row }) => positions[row])).size < places.length;
  const isMarked = isScatter || points.length <= MAX_MARKED_POINTS || points.length < places.length;
  return html`<svg class="plot ${isMarked && "marked"}" role="img" aria-label="${name} by ${labelName}">
    ${ticks.map((tick) => html`<line x2="100%" y1="${yOf(tick)}%" y2="${yOf(tick)}%"/>
      <text x="-8" y="${yOf(tick)}%" dy="4" text-anchor="end">${tickText(tick, ticks)}</text>`)}
    ${labelled(places).map(({ row, x }) =>
      html`<text x="${x}%" y="100%" dy="20" class="${x === 0 ? "first" : x === 100 ? "last" : "middle"}">${shortened(labels[row])}</text>`
    )}
    ${!isScatter && html`<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path d="${path.join("")}"/></svg>`}
    ${points.map(({ row, x }) =>
      html`<circle cx="${x}%" cy="${yOf(values[row]!)}%" r="3"><title>${labels[row]}: ${texts[row]}</title></circle>`
    )}
  </svg>`;
}

/** Round numbers that enclose the range. They start at zero unless that would flatten the line. */
function ticksFor([least, greatest]: [number, number]): number[] {
  const low = least > 0 && (least < greatest / 2 || least === greatest) ? 0 : least;
  const high = greatest < 0 && least === greatest ? 0 : greatest;
  const rough = high / ABOUT_TICKS - low / ABOUT_TICKS || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const ticks = Array.from({ length: Math.min(Math.max(2, last - first + 1), 10) }, (_, i) => (first + i) * step + 0);
  return ticks.length > 1 && ticks.every(Number.isFinite) ? ticks : [low, high];
}

/** As short as keeps the ticks apart. */
function tickText(tick: number, ticks: number[]): string {
  const size = Math.max(...ticks.map(Math.abs));
  const notation = size >= 1e15 || size < 1e-4 ? "scientific" : size >= 1e4 ? "compact" : "standard";
  return tick.toLocaleString("en-US", { notation, maximumSignificantDigits: 6 });
}

/** The ends, and the places nearest to the thirds between them if those are clear of the ends. */
function labelled(places: Place[]): Place[] {
  const nearest = (x: number): Place => places.reduce((a, b) => Math.abs(b.x - x) < Math.abs(a.x - x) ? b : a);
  return [...new Set([0, 33, 67, 100].map(nearest).filter(({ x }) => x % 100 === 0 || (x > 22 && x < 78)))]
    .filter(({ x }, i, all) => i === 0 || x - all[i - 1].x > 18);
}

function shortened(label: string): string {
  const text = label.replace(/[ T]00:00:00Z?$/, "");
  return text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text;
}
