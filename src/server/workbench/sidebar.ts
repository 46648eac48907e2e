// The list of sources. Each is sent when it has answered, so that one which hangs holds up no other.
import { html } from "npm:hono@4.13.27/html";
import type { DescribedSource, SourceLabel } from "../../federation/listing.ts";
import { tokens } from "../../sql/parse.ts";
import { unquoted } from "../../sql/quote.ts";
import { tableEntry } from "../explorer/parts/tableList.ts";
import type { Content, Html } from "../explorer/parts/text.ts";
import { type Bench, linesResponse, problemOf } from "./bench.ts";
import type { SourceLine } from "./lines.ts";
import { tableLink } from "./panels/browsed.ts";
import { hueOf } from "./plan.ts";

// deno-fmt-ignore
export function sidebar({ labels, panels }: Bench): Html {
  const links = [["history", "History"], ...Object.entries(panels).map(([name, { title }]) => [name, title])];
  return html`<nav aria-label="Sources">
    <p class="links">${links.map(([name, title]) => title && html`<a href="?_panel=${name}">${title}</a>`)}</p>
    <div class="finder">
      <input id="find" type="search" placeholder="Find a name" aria-label="Find a table or column">
      <button id="refresh" title="Read the sources again" aria-label="Read the sources again">↻</button>
    </div>
    <div id="sources">
      ${labels.map((label, i) => section(label, i, html`<p><small>Reading its tables…</small></p>`))}
      ${labels.length === 0 && html`<p><small>No source has a name yet.</small></p>`}
    </div>
    <ul id="described" hidden></ul>
  </nav>`;
}

// deno-fmt-ignore
function section({ name, kind, where }: SourceLabel, index: number, content: Content): Html {
  return html`<section class="${hueOf(index)}"><h2 title="${where}">${name} <small>${kind}</small></h2>${content}</section>`;
}

// deno-fmt-ignore
export async function sourceSection(index: number, bench: Bench, signal?: AbortSignal): Promise<string> {
  const label = bench.labels[index];
  const [{ error, tables }] = await bench.sources(label.name, { signal })
    .catch((error): DescribedSource[] => [{ ...label, error: problemOf(error, bench).message, tables: [] }]);
  return String(section(label, index, html`
    ${error && html`<p class="notice warning">${bench.inOwnTerms(error)}</p>`}
    ${!error && tables.length === 0 && html`<p><small>It has no tables.</small></p>`}
    <ul>${tables.map((table) => tableEntry({
      ...table,
      href: tableLink(label.name, table.name),
      note: table.type === "view" ? "view" : undefined,
      isOpen: tables.length === 1,
    }))}</ul>`));
}

export function sourcesInLines(bench: Bench): Response {
  return linesResponse<SourceLine>((send, signal) =>
    Promise.all(
      bench.labels.map(async (_, index) => await send({ index, html: await sourceSection(index, bench, signal) })),
    )
  );
}

/** The columns of a table that the sidebar does not list, such as a file by its path. One that fails has none. */
export function columnsInLines(from: string, { sqlite }: Bench): Response {
  return linesResponse<SourceLine>(async (send, signal) => {
    const words = [...tokens(from)];
    if (words.length === 0 || !words.every(({ kind }) => ["ID", "STRING", "DOT"].includes(kind))) return;
    const result = await sqlite.execute(`SELECT * FROM ${from} LIMIT 0`, [], { signal }).catch(() => {});
    if (!result) return;
    const columns = result.columns.map((name, i) => ({ name, type: result.columnTypes[i] }));
    await send({ index: 0, html: String(tableEntry({ name: unquoted(words.at(-1)!.text), from, columns, href: "" })) });
  });
}
