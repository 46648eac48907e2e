// The workbench's script. The address says what is shown: a query, or a panel, which the server renders too.
import type { Action, Finished } from "../../src/server/workbench/lines.ts";
import { addCopyButtons } from "../copy.ts";
import { all, byId, takeLink } from "../dom.ts";
import { Editor } from "../editor.ts";
import { download } from "./download.ts";
import { addToHistory, clearHistory, historyPanel } from "./history.ts";
import { ignoreRepeatedGestures, isEcho, noteWrite } from "./once.ts";
import { isWriting, notice, output, send, show, stop } from "./output.ts";
import { parametersOf } from "./requests.ts";
import { loadSources, lookUp } from "./sources.ts";
import { thisVisit, visitWriter } from "./visit.ts";

const editor = new Editor(byId("sql"), lookUp);
const fields = byId("fields");
const welcome = output.innerHTML;
const siteName = document.title;

const address = (): URLSearchParams => new URLSearchParams(location.search);

/** What the editor's form holds now, with the chart that is being shown. */
function typed(submitter?: HTMLElement | null): URLSearchParams {
  const parameters = parametersOf(editor.form, submitter);
  parameters.set("sql", editor.box.value);
  for (const { name, value } of all<HTMLSelectElement>("select", fields)) if (!value) parameters.delete(name);
  const chart = address().get("_chart");
  if (chart) parameters.set("_chart", chart);
  return parameters;
}

function fill(parameters: URLSearchParams): void {
  editor.setSql(parameters.get("sql") ?? "");
  fillFields(parameters);
}

function fillFields(parameters: URLSearchParams): void {
  for (const field of all<HTMLInputElement>("[name]", fields)) field.value = parameters.get(field.name) ?? "";
}

function setAddress(parameters: URLSearchParams): void {
  if (String(parameters) !== String(address())) history.pushState(null, "", `?${parameters}`);
}

/** Shows what the address holds, without writing. */
async function openAddress(waits = false): Promise<void> {
  const parameters = address();
  const { draft, wrote } = thisVisit();
  const sql = parameters.get("sql")?.trim();
  const title = sql?.slice(0, 60) ?? parameters.get("table") ?? parameters.get("_panel");
  fill(draft === undefined ? parameters : new URLSearchParams(draft));
  document.title = title ? `${title} · ${siteName}` : siteName;
  if (isWriting()) return;
  stop();
  if (parameters.get("_panel") === "history") show(historyPanel());
  else if (parameters.has("_panel")) await send("read", parameters);
  else if (!sql) show(welcome);
  else if (wrote) show(notice(`${wrote} It was not run again, and Run would repeat it.`));
  else if (waits) show(notice("Another site linked to this query. Read it, and run it if you mean to."));
  else await sendQuery("read", parameters);
}

async function sendQuery(action: Action, parameters: URLSearchParams): Promise<void> {
  const changeVisit = visitWriter();
  const ran = `You ran this at ${new Date().toLocaleTimeString()}.`;
  const onWrite = (): void => changeVisit({ wrote: `${ran} Its outcome did not arrive, so check the data.` });
  const finished = await send(parameters.has("_explain") ? "explain" : action, parameters, onWrite);
  if (!finished) return;
  if (action === "run") {
    changeVisit({ wrote: finished.hasWritten ? `${ran} ${finished.summary}` : undefined });
    if (finished.summary) addToHistory(parameters, finished.summary);
  }
  afterWrite(finished);
  // The user may have typed on meanwhile.
  if (editor.box.value !== parameters.get("sql")) return;
  if (finished.fields !== undefined) showFields(finished.fields);
  editor.selectMistake();
}

/** The query decides which fields there are and their types. What has been typed into them stays. */
function showFields(html: string): void {
  const { draft } = thisVisit();
  const names = all<HTMLInputElement>("[name]", fields).map(({ name }) => name);
  const focused = fields.contains(document.activeElement) && (document.activeElement as HTMLInputElement).name;
  fields.innerHTML = html;
  if (draft !== undefined) fillFields(new URLSearchParams(draft));
  all<HTMLInputElement>("[name]", fields).find(({ name }) => name === focused || !names.includes(name))?.focus();
}

function afterWrite({ hasWritten }: Finished): void {
  if (!hasWritten) return;
  noteWrite();
  loadSources();
}

/** Opens a query or a panel. Text that was not run stays in the editor beside a panel, and with Back in any case. */
async function follow(parameters: URLSearchParams): Promise<void> {
  if (isWriting()) return;
  const draft = parameters.has("_panel") ? String(typed()) : undefined;
  setAddress(parameters);
  visitWriter()({ draft });
  await openAddress();
  if (output.getBoundingClientRect().top < 0 || output.getBoundingClientRect().top > innerHeight / 2) {
    (parameters.has("_panel") ? output : editor.form).scrollIntoView();
  }
}

editor.form.addEventListener("input", () => visitWriter()({ draft: String(typed()) }));
editor.form.addEventListener("submit", (event) => {
  event.preventDefault();
  const parameters = typed(event.submitter);
  if (isWriting() || isEcho(parameters)) return;
  visitWriter()({ draft: undefined });
  setAddress(parameters);
  document.title = `${editor.box.value.trim().slice(0, 60)} · ${siteName}`;
  sendQuery("run", parameters);
});

// A panel's form leads to another address, or with `data-action` is sent and leaves the address alone.
output.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target as HTMLFormElement;
  const parameters = parametersOf(form, event.submitter);
  const action = form.dataset.action as Action | undefined;
  if (!action) return await follow(parameters);
  if (isWriting() || isEcho(parameters)) return;
  const finished = await send(action, parameters);
  if (!finished) return;
  if (finished.address) history.replaceState(history.state, "", finished.address);
  if (finished.sql) addToHistory(new URLSearchParams({ sql: finished.sql }), finished.summary ?? "");
  afterWrite(finished);
  output.querySelector<HTMLElement>("#preview, #error, .notice")?.scrollIntoView({ block: "nearest" });
  output.querySelector<HTMLElement>("#preview")?.focus();
});

output.addEventListener("input", ({ target }) => {
  // What was previewed is no longer what the form says.
  if ((target as Element).closest("[data-action=read]")) byId("preview")?.remove();
  const value = (target as Element).closest(".value");
  const text = value?.querySelector<HTMLTextAreaElement>("textarea");
  const type = value?.querySelector("select");
  if (!text || !type || !/^(null|default)$/.test(type.value)) return;
  if (target === type) text.value = "";
  else type.value = type.dataset.usual!;
});

output.addEventListener("click", ({ target }) => {
  const form = (target as Element).closest("[data-tick]")?.closest("form");
  if (!form) return;
  for (const box of all<HTMLInputElement>("[type=checkbox]", form)) box.checked = true;
  byId("preview")?.remove();
});

document.addEventListener("click", (event) => {
  const link = takeLink(event, "#output a, nav a");
  if (!link) return;
  if (link.pathname.endsWith("/download")) return void download(link);
  if (!link.dataset.tab) return void follow(new URL(link.href).searchParams);
  history.replaceState(history.state, "", link.href);
  for (const tab of all("[data-tab]", output)) tab.ariaCurrent = String(tab === link);
  for (const view of all("[data-view]", output)) view.hidden = view.dataset.view !== link.dataset.tab;
});

addEventListener("popstate", () => openAddress());
addEventListener("beforeunload", (event) => isWriting() && event.preventDefault());
byId("sign-out")?.addEventListener("submit", clearHistory);
ignoreRepeatedGestures();
addCopyButtons(() => address().has("_panel") ? location.href : new URL(`?${typed()}`, location.href).href);

openAddress(output.dataset.waits !== undefined);
loadSources();
if (!address().has("_panel")) editor.box.focus();
