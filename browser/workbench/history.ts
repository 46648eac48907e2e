// The queries that were run, newest first. They stay in this browser.
import { element } from "../dom.ts";
import { recall, remember } from "./storage.ts";

const MAX_ENTRIES = 100;
const MAX_ENTRY_CHARS = 20_000;

interface Entry {
  /** The query and its values, as in an address. */
  search: string;
  time: number;
  outcome: string;
}

const entries = (): Entry[] => recall<Entry[]>("localStorage", "history") ?? [];

export function addToHistory(parameters: URLSearchParams, outcome: string): void {
  const search = String(parameters);
  if (search.length > MAX_ENTRY_CHARS) return;
  const others = entries().filter((entry) => entry.search !== search);
  remember("localStorage", "history", [{ search, time: Date.now(), outcome }, ...others].slice(0, MAX_ENTRIES));
}

export function clearHistory(): void {
  remember("localStorage", "history", undefined);
}

export function historyPanel(): HTMLElement {
  const list = element("ol", { className: "history" }, ...entries().map(item));
  const empty = element("p", { className: "footer", hidden: list.children.length > 0 }, "No query has been run yet.");
  const onclick = (): void => {
    clearHistory();
    list.replaceChildren();
    empty.hidden = false;
  };
  const heading = element("h2", {}, "History ", element("small", {}, "kept in this browser"));
  const toolbar = element("div", { className: "toolbar" }, heading, element("button", { onclick }, "Clear"));
  return element("section", { className: "panel" }, toolbar, list, empty);
}

function item({ search, time, outcome }: Entry): HTMLElement {
  const sql = element("pre", {}, new URLSearchParams(search).get("sql")?.trim() ?? "");
  sql.dataset.sql = "";
  const when = new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return element("li", {}, element("a", { href: `?${search}` }, sql, element("small", {}, `${when} · ${outcome}`)));
}
