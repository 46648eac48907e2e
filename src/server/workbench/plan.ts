// A plan as a drawing: a box for each source, with what moved in each round, leading to the step that runs here.
import { html } from "npm:hono@4.13.27/html";
import type { ExplainedRead, Explanation } from "../../federation/explain.ts";
import { type Content, counted, duration, type Html } from "../explorer/parts/text.ts";
import type { Workspace } from "../private/workspace.ts";

const HUES = 4;

/** The class that colours a source, by its place in the list of sources. */
export function hueOf(index: number): string {
  return `hue${index % HUES}`;
}

export function moved({ rows, bytes, requests }: Record<"rows" | "bytes" | "requests", number>): string {
  return `${counted(rows, "row")} · ${sizeOf(bytes)} · ${counted(requests, "request")}`;
}

export function sizeOf(bytes: number): string {
  if (bytes < 100) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

// deno-fmt-ignore
export function planSection(plan: Explanation, { labels, inOwnTerms }: Workspace): Html {
  const { reads, local, write, withheld, totals } = plan;
  const endpoints = [...new Set(reads.map(({ endpoint }) => endpoint))];
  const names = [...new Set([...labels.map(({ name }) => name), ...endpoints.map(nameOf)])];
  const box = (endpoint: string): Html => html`<li class="panel ${hueOf(names.indexOf(nameOf(endpoint)))}">
    <h3>${nameOf(endpoint)} <small>${labels.find(({ name }) => name === nameOf(endpoint))?.kind}</small></h3>
    ${reads.filter((read) => read.endpoint === endpoint).map((read) => readStep(read, reads))}
  </li>`;
  return html`<aside id="plan" aria-labelledby="plan-heading">
    <h2 id="plan-heading">Plan <small>${totals ? moved(totals) : "estimated"}</small></h2>
    <ol>
      ${endpoints.map(box)}
      ${write ? writeBox(write) : html`<li class="panel local">
        <h3>Here <small>${totals && `${counted(totals.answerRows, "row")} in the answer`}</small></h3>
        ${local === undefined
          ? html`<p><small>${reads.length > 0 ? "The source did all the work." : "No source was asked."}</small></p>`
          : step("Works on the rows that were read", local)}
      </li>`}
    </ol>
    ${withheld.map((reason) => html`<p class="notice warning">${inOwnTerms(reason)}</p>`)}
  </aside>`;
}

// deno-fmt-ignore
function writeBox({ endpoint, sql, staged, checks }: NonNullable<Explanation["write"]>): Html {
  return html`<li class="panel local">
    <h3>Write to ${nameOf(endpoint)} <small>not run</small></h3>
    ${staged.map(({ name, local, rows }) =>
      step(`Is first sent ${rows === undefined ? "the rows" : counted(rows, "row")} of ${name}`, local ?? `-- ${name}`)
    )}
    ${checks.map((check) => html`<p><small>Checked in the transaction: ${check}</small></p>`)}
    <pre data-sql>${sql}</pre>
  </li>`;
}

function nameOf(endpoint: string): string {
  return endpoint || "main";
}

// deno-fmt-ignore
function readStep(read: ExplainedRead, all: ExplainedRead[]): Html {
  const { name, round, sql, rows, bytes = 0, timeMs = 0, estimatedRows } = read;
  const figures = rows !== undefined
    ? `${counted(rows, "row")} · ${sizeOf(bytes)} · ${duration(timeMs)}`
    : estimatedRows !== undefined && `about ${counted(estimatedRows, "row")}`;
  const summary = html`<strong>Round ${round}</strong> <span>${figures}</span>
    ${rows !== undefined && timeBar(read, all)} ${keysNote(read, all)}`;
  return step(summary, `-- ${name}\n${sql}`);
}

// deno-fmt-ignore
function step(summary: Content, sql: string): Html {
  return html`<details><summary>${summary}</summary><pre data-sql>${sql}</pre></details>`;
}

/** When a read ran. A round starts when the slowest read of the round before has ended. */
// deno-fmt-ignore
function timeBar({ round, timeMs = 0 }: ExplainedRead, all: ExplainedRead[]): Html {
  const lengths: number[] = [];
  for (const read of all) lengths[read.round] = Math.max(lengths[read.round] ?? 1, read.timeMs ?? 0);
  const sum = (times: number[]): number => times.reduce((total, time) => total + time, 0);
  const share = (time: number): string => `${(time / sum(lengths) * 100).toFixed(1)}%`;
  const width = share(Math.max(1, timeMs, sum(lengths) / 100));
  return html`<svg aria-hidden="true"><rect x="${share(sum(lengths.slice(0, round)))}" width="${width}" height="100%" rx="2"/></svg>`;
}

/** A read's SQL names the reads from which its keys come, as in `<keys from r1>`. */
// deno-fmt-ignore
function keysNote({ sql, keys }: ExplainedRead, all: ExplainedRead[]): Content {
  const names = [...sql.matchAll(/<(?:keys|value) from ([^>]*)>/g)].flatMap(([, list]) => list.split(", "));
  const givers = new Set(all.filter(({ name }) => names.includes(name)).map(({ endpoint }) => endpoint));
  return givers.size > 0 && html`<small>narrowed by ${keys ? counted(keys, "key") : "keys"} from ${[...givers].join(", ")}</small>`;
}
