// Colours SQL.
import { all, element } from "./dom.ts";
import { tokensOf } from "./tokens.ts";

/** Fills an element with coloured SQL. The last line break makes an empty last line take room. */
export function highlight(target: HTMLElement, sql: string): void {
  const nodes = new DocumentFragment();
  for (const { text, kind } of tokensOf(sql)) nodes.append(kind ? element("span", { className: kind }, text) : text);
  target.replaceChildren(nodes, sql.endsWith("\n") ? "\n" : "");
}

export function highlightBlocks(): void {
  for (const block of all("[data-sql]")) highlight(block, block.textContent ?? "");
}
