// Tables with their columns. The editor completes names from these elements' `data-` attributes.
import { html } from "npm:hono@4.13.27/html";
import { type Content, type Html, typedName } from "./text.ts";

export interface TableEntry {
  name: string;
  /** What to write after FROM. */
  from: string;
  columns: { name: string; type: string }[];
  /** Where its name leads. */
  href: string;
  note?: string;
  isOpen?: boolean;
  isCurrent?: boolean;
}

/** The name is a link, which may not be inside a `summary`, so the style sheet lays it over that. */
// deno-fmt-ignore
export function tableEntry({ name, from, columns, href, note, isOpen, isCurrent }: TableEntry): Html {
  return html`<li class="entry" data-table="${name}" data-from="${from}">
    <a href="${href}" title="${name}" aria-current="${isCurrent ? "page" : "false"}"><span>${name}</span> <small>${note}</small></a>
    <details ${isOpen && "open"}>
      <summary><span class="unseen">Columns of ${name}</span></summary>
      ${columnList(columns)}
    </details>
  </li>`;
}

// deno-fmt-ignore
export function columnList(columns: TableEntry["columns"]): Content {
  return html`<ul class="columns">${columns.map(({ name, type }) =>
    html`<li data-column="${name}" data-typed="${typedName(name)}"><span>${name}</span> <small>${type}</small></li>`
  )}</ul>`;
}
