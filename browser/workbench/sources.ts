// The sidebar. Each source's part arrives when that source has answered.
import type { SourceLine } from "../../src/server/workbench/lines.ts";
import { all, byId, element } from "../dom.ts";
import { post, reasonFor } from "./requests.ts";

const sources = byId("sources");
const find = byId<HTMLInputElement>("find");
const asked = new Set<string>();
let loading: AbortController | undefined;

export async function loadSources(): Promise<void> {
  loading?.abort();
  const { signal } = loading = new AbortController();
  asked.clear();
  byId("described").replaceChildren();
  byId("sources-problem")?.remove();
  try {
    for await (const { index, html } of post<SourceLine>("sources", new URLSearchParams(), signal)) {
      const opened = all("[data-from]:has([open])", sources).map(({ dataset }) => dataset.from);
      sources.children[index].outerHTML = html;
      for (const entry of all("[data-from]", sources)) {
        if (opened.includes(entry.dataset.from)) entry.querySelector("details")!.open = true;
      }
      if (find.value) narrow();
    }
  } catch (error) {
    const text = `Cannot list the sources. ${reasonFor(error)}`;
    if (!signal.aborted) sources.append(element("p", { id: "sources-problem", className: "notice warning" }, text));
  }
}

/** Asks for the columns of files and tables that the sidebar does not list, for the editor to complete. */
export async function lookUp(names: string[]): Promise<boolean> {
  // A name without quotes is one of the sidebar's or a mistake, and one whose quotes are open is still being typed.
  const unasked = names.filter((name) => /^(["']).+\1/.test(name) && !asked.has(name));
  const found = await Promise.all(unasked.map(async (name) => {
    asked.add(name);
    for await (const { html } of post<SourceLine>("columns", new URLSearchParams({ from: name }))) {
      byId("described").insertAdjacentHTML("beforeend", html);
      return true;
    }
  })).catch(() => []);
  return found.some(Boolean);
}

function narrow(): void {
  const wanted = find.value.trim().toLowerCase();
  const matches = (name = ""): boolean => name.toLowerCase().includes(wanted);
  for (const entry of all("[data-table]", sources)) {
    const isNamed = matches(entry.dataset.table) || matches(entry.dataset.from);
    const columns = all("[data-column]", entry);
    for (const column of columns) column.hidden = !isNamed && !matches(column.dataset.column);
    entry.hidden = !isNamed && columns.every(({ hidden }) => hidden);
    entry.querySelector("details")!.open = !isNamed;
  }
}

find.addEventListener("input", narrow);
byId("refresh").addEventListener("click", loadSources);
