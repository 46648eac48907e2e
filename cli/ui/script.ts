// The page's own script. It follows the editor's (src/server/explorer/browser/), whose functions it calls.

const RUNNING = String.raw`
const [output, progress, status, cancel, fields] = ["output", "progress", "status", "cancel", "fields"]
  .map((id) => document.getElementById(id));
const [welcome, siteName] = [output.innerHTML, document.title];
let running;

async function* linesOf(response) {
  if (!response.ok) throw new Error(await response.text());
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece; !(piece = await reader.read()).done;) {
    const lines = piece.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

function show(html) {
  output.innerHTML = html;
  highlightBlocks();
  status.textContent = output.querySelector(".notice:not(#error), h2")?.textContent ?? "";
  if (output.querySelector("#error")) box.setAttribute("aria-invalid", "true");
  else box.removeAttribute("aria-invalid");
}

function showNotice(text) {
  show(element("p", { className: "notice warning" }, text).outerHTML);
}

function setBusy(isBusy) {
  if (!isBusy && document.activeElement === cancel) box.focus();
  cancel.hidden = !isBusy;
  output.ariaBusy = String(isBusy);
  progress.textContent = "";
}

/** Sends the query that is in the page's address. A later one cancels it. */
async function send(action) {
  running?.abort();
  const mine = running = new AbortController();
  const parameters = new URLSearchParams(location.search);
  const startedAt = performance.now();
  let moved = "";
  const timer = setInterval(() => {
    progress.textContent = ((performance.now() - startedAt) / 1000).toFixed(1) + " s" + (moved && " · " + moved);
  }, 100);
  document.title = parameters.get("sql").slice(0, 60) + " · " + siteName;
  setBusy(true);
  try {
    const route = parameters.has("_explain") ? "explain" : action;
    for await (const line of linesOf(await fetch(route, { method: "POST", body: parameters, signal: mine.signal }))) {
      if (line.progress) moved = line.progress;
      else finish(line, parameters.get("sql"));
    }
  } catch (error) {
    if (running !== mine) return;
    const lost = error instanceof TypeError ? "There is no answer. Is the ui command still running?" : error.message;
    const doubt = action === "run" && document.querySelector(".writes") ? " A write may still have taken effect." : "";
    showNotice((mine.signal.aborted ? "Cancelled." : lost) + doubt);
  } finally {
    clearInterval(timer);
    if (running === mine) setBusy(false);
  }
}

function finish(line, sql) {
  show(line.html);
  if (line.hasWritten) loadSources();
  // The user may have typed on meanwhile.
  if (box.value !== sql) return;
  const namesIn = (html) => String(html.match(/ name="[^"]*"/g));
  if (namesIn(line.fields) !== namesIn(fields.innerHTML)) {
    fields.innerHTML = line.fields;
    fields.querySelector("input")?.focus();
  }
  selectMistake();
}

function go(parameters, action) {
  const search = "?" + parameters;
  if (search !== location.search) history.pushState(null, "", search);
  send(action);
}

/** Shows what the address holds, without writing. */
function openAddress() {
  const parameters = new URLSearchParams(location.search);
  setSql(parameters.get("sql") ?? "");
  for (const input of fields.querySelectorAll("input")) input.value = parameters.get(input.name) ?? "";
  if (box.value.trim()) return send("read");
  running?.abort();
  running = undefined;
  setBusy(false);
  show(welcome);
  document.title = siteName;
}

box.form.addEventListener("submit", (event) => {
  event.preventDefault();
  const parameters = new URLSearchParams(new FormData(box.form, event.submitter));
  parameters.set("sql", box.value);
  const chart = new URLSearchParams(location.search).get("_chart");
  if (chart) parameters.set("_chart", chart);
  go(parameters, "run");
});
cancel.addEventListener("click", () => running.abort());
// An Escape that closed the suggestions has done its work.
addEventListener("keydown", (event) => event.key === "Escape" && !event.defaultPrevented && !cancel.hidden && cancel.click());
addEventListener("popstate", openAddress);

/** The link of a plain click. Any other click is left to open its tab or window. */
function takeLink(event, selector) {
  const link = event.target.closest(selector);
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  return link;
}

output.addEventListener("click", (event) => {
  const link = takeLink(event, "[data-tab]");
  if (!link) return;
  history.replaceState(null, "", link.href);
  for (const tab of output.querySelectorAll("[data-tab]")) tab.ariaCurrent = String(tab === link);
  for (const view of output.querySelectorAll("[data-view]")) view.hidden = view.dataset.view !== link.dataset.tab;
});
`;

const SOURCES = String.raw`
const [sources, find] = ["sources", "find"].map((id) => document.getElementById(id));

async function loadSources() {
  const opened = Array.from(sources.querySelectorAll("[data-from]:has([open])"), ({ dataset }) => dataset.from);
  try {
    const response = await fetch("sources");
    if (!response.ok) throw new Error(await response.text());
    sources.innerHTML = await response.text();
  } catch (error) {
    sources.replaceChildren(element("p", { className: "notice warning" }, "Cannot list the sources. " + error.message));
  }
  for (const entry of sources.querySelectorAll("[data-from]")) {
    if (opened.includes(entry.dataset.from)) entry.querySelector("details").open = true;
  }
  if (find.value) narrowSources();
}

function narrowSources() {
  const wanted = find.value.trim().toLowerCase();
  const matches = (name) => name.toLowerCase().includes(wanted);
  for (const entry of sources.querySelectorAll("[data-table]")) {
    const isNamed = matches(entry.dataset.table) || matches(entry.dataset.from);
    const columns = [...entry.querySelectorAll("[data-column]")];
    for (const column of columns) column.hidden = !isNamed && !matches(column.dataset.column);
    entry.hidden = !isNamed && columns.every(({ hidden }) => hidden);
    entry.querySelector("details").open = !isNamed;
  }
}

sources.addEventListener("click", (event) => {
  const link = takeLink(event, "a");
  if (!link) return;
  const parameters = new URL(link.href).searchParams;
  // Typed in, so that undo brings back what was there.
  box.focus();
  box.select();
  document.execCommand("insertText", false, parameters.get("sql"));
  go(parameters, "read");
});
find.addEventListener("input", narrowSources);
document.getElementById("refresh").addEventListener("click", loadSources);
`;

export const SCRIPT = `${RUNNING}${SOURCES}
openAddress();
loadSources();
box.focus();
`;
