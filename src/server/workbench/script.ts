// Generated from browser/workbench/main.ts by `deno task bundle`. Edit that, and not this.
export const SCRIPT: string = `// browser/dom.ts
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
function byId(id) {
  return document.getElementById(id);
}
function all(selector, within = document) {
  return Array.from(within.querySelectorAll(selector));
}
function takeLink(event, selector) {
  const link = event.target.closest(selector);
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return void 0;
  event.preventDefault();
  return link;
}

// browser/copy.ts
function addCopyButtons(link) {
  for (const button of navigator.clipboard ? all("[data-copy]") : []) {
    const label = button.textContent;
    button.hidden = false;
    button.addEventListener("click", async () => {
      await navigator.clipboard.writeText(document.getElementById(button.dataset.copy)?.textContent ?? link());
      button.textContent = "Copied";
      setTimeout(() => button.textContent = label, 1500);
    });
  }
}

// browser/tokens.ts
var KEYWORDS = new Set(
  \`SELECT FROM WHERE GROUP ORDER BY HAVING LIMIT OFFSET JOIN LEFT RIGHT FULL INNER OUTER CROSS NATURAL ON
  USING AS AND OR NOT NULL IS IN LIKE GLOB REGEXP MATCH BETWEEN EXISTS CASE WHEN THEN ELSE END DISTINCT ALL UNION
  INTERSECT EXCEPT WITH RECURSIVE MATERIALIZED VALUES ASC DESC NULLS CAST COLLATE ESCAPE FILTER OVER PARTITION WINDOW
  ROWS RANGE UNBOUNDED PRECEDING FOLLOWING TRUE FALSE INSERT INTO UPDATE SET DELETE RETURNING CONFLICT CREATE DROP ALTER
  TABLE VIEW INDEX PRIMARY REFERENCES PRAGMA SHOW TABLES DESCRIBE\`.split(/\\s+/)
);
var TOKEN = new RegExp(
  [
    /(?<comment>--.*|\\/\\*[^]*?(?:\\*\\/|$))/,
    /(?<string>'[^']*(?:''[^']*)*'?)/,
    /(?<name>"[^"]*(?:""[^"]*)*"?)/,
    /(?<numeral>\\d[\\w.]*|[:@$]\\w+)/,
    /(?<word>[\\p{L}_][\\p{L}\\w]*)/u,
    /\\s+|[^]/
  ].map(({ source }) => source).join("|"),
  "gu"
);
function tokensOf(sql) {
  return Array.from(sql.matchAll(TOKEN), ({ 0: text, index, groups = {} }) => {
    let kind = Object.keys(groups).find((name) => groups[name] !== void 0);
    if (kind === "word" && KEYWORDS.has(text.toUpperCase())) kind = "keyword";
    else if (kind === "word" && sql[index + text.length] === "(") kind = "call";
    return { text, index, kind };
  });
}

// browser/suggestions.ts
var FUNCTIONS = \`count sum avg min max total group_concat stddev variance round abs coalesce ifnull nullif iif length lower
  upper trim substr replace instr printf concat split_part lpad rpad reverse regexp_extract regexp_replace date time
  datetime strftime strptime date_trunc julianday unixepoch json_extract json_each json_object json_group_array
  generate_series row_number rank dense_rank lag lead typeof hex random\`.split(/\\s+/);
var MAX_SUGGESTIONS = 8;
var BEFORE_A_TABLE = /^(FROM|JOIN|INTO|UPDATE|TABLE|DESCRIBE)$/i;
var ENDS_FROM = /^(SELECT|WHERE|GROUP|HAVING|WINDOW|ORDER|LIMIT|SET|VALUES|RETURNING|UNION|INTERSECT|EXCEPT|;)$/i;
var isName = (token) => ["word", "name", "call", "keyword"].includes(token?.kind ?? "");
var bare = (text) => text.replace(/["']/g, "").toLowerCase();
var significant = (tokens) => tokens.filter(({ text, kind }) => text.trim() && kind !== "comment");
function suggestionsAt(sql, caret, tables, isAskedFor) {
  const none = { start: caret, end: caret, items: [], unknown: [] };
  const tokens = tokensOf(sql.slice(0, caret));
  if (["comment", "string", "numeral"].includes(tokens.at(-1)?.kind ?? "")) return none;
  const partial = isName(tokens.at(-1)) ? tokens.pop() : { text: "", index: caret };
  const qualifier = tokens.at(-1)?.text === "." && isName(tokens.at(-2)) ? tokens.splice(-2)[0] : void 0;
  const before = significant(tokens);
  if (/^as$/i.test(before.at(-1)?.text ?? "") || !(partial.text || qualifier || isAskedFor)) return none;
  const wantsTable = tablePlaces(before).includes(before.length);
  const start = wantsTable ? (qualifier ?? partial).index : partial.index;
  const isQuoted = /^"[^"]*$/.test(partial.text);
  const end = caret + ((isQuoted ? /^[^"\\s]*"/ : /^[\\p{L}\\w]*/u).exec(sql.slice(caret))?.[0].length ?? 0);
  const mentions = mentionsIn(significant(tokensOf(sql))).filter((mention) => !qualifier || isCalled(mention, bare(qualifier.text)));
  const candidates = wantsTable ? tableCandidates(tables, qualifier) : otherCandidates(tables, mentions, !!qualifier);
  const unknown = wantsTable ? [] : mentions.filter((it) => !tableOf(it, tables)).map(({ written }) => written);
  const typed2 = bare(partial.text);
  const matches = candidates.filter(({ name, text }) => [name, text].some((it) => bare(it).startsWith(typed2)));
  if (!isAskedFor && matches.some(({ text }) => bare(text) === bare(sql.slice(start, end)))) return none;
  const distinct = matches.filter(({ text }, i) => matches.findIndex((other) => other.text === text) === i);
  return { start, end, items: distinct.slice(0, MAX_SUGGESTIONS), unknown };
}
function tablePlaces(tokens) {
  const isInFrom = [false];
  return tokens.flatMap(({ text }, i) => {
    const isComparison = /^distinct$/i.test(tokens[i - 1]?.text ?? "");
    if (text === "(") isInFrom.push(false);
    else if (text === ")" && isInFrom.length > 1) isInFrom.pop();
    else if (/^from$/i.test(text) && !isComparison) isInFrom[isInFrom.length - 1] = true;
    else if (ENDS_FROM.test(text)) isInFrom[isInFrom.length - 1] = false;
    return BEFORE_A_TABLE.test(text) && !isComparison || text === "," && isInFrom.at(-1) ? i + 1 : [];
  });
}
function mentionsIn(tokens) {
  return tablePlaces(tokens).flatMap((place) => {
    if (!isName(tokens[place]) && tokens[place]?.kind !== "string") return [];
    const length = tokens[place + 1]?.text === "." && isName(tokens[place + 2]) ? 3 : 1;
    const written = tokens.slice(place, place + length).map(({ text }) => text).join("");
    const next = tokens[place + length + Number(/^as$/i.test(tokens[place + length]?.text ?? ""))];
    return { written, alias: next?.kind === "word" || next?.kind === "name" ? bare(next.text) : void 0 };
  });
}
function isCalled({ written, alias }, name) {
  return alias === name || bare(written) === name || bare(written).split(/[./]/).at(-1) === name;
}
function tableOf({ written }, tables) {
  const spelling = (text) => bare(text).replaceAll("/", ".");
  return tables.find(({ from }) => spelling(from) === spelling(written)) ?? tables.find(({ name }) => bare(name) === bare(written));
}
function tableCandidates(tables, source) {
  return tables.filter(({ from }) => !source || bare(from).startsWith(\`\${bare(source.text)}.\`)).map(({ name, from }) => ({ name, text: from, note: "table" }));
}
function otherCandidates(tables, mentions, isQualified) {
  const columns = mentions.flatMap((mention) => tableOf(mention, tables)?.columns ?? []);
  if (isQualified) return columns;
  return [
    ...columns,
    ...Array.from(KEYWORDS, (name) => ({ name, text: name, note: "" })),
    ...FUNCTIONS.map((name) => ({ name, text: \`\${name}(\`, note: "function" })),
    ...tableCandidates(tables),
    ...columns.length > 0 ? [] : tables.flatMap(({ columns: columns2 }) => columns2)
  ];
}

// browser/completion.ts
function knownTables() {
  return all("[data-table]").map((entry) => {
    const { table: name = "", from = "" } = entry.dataset;
    const columns = all("[data-column]", entry).map(({ dataset: { column = "", typed: typed2 = "" } }) => ({ name: column, text: typed2, note: name }));
    return { name, from, columns };
  });
}
function addCompletion(box2, mirror, lookUp2) {
  const form = box2.form;
  const list = element("ul", { id: "completions", role: "listbox", ariaLabel: "Suggestions", hidden: true });
  let offered;
  let chosen = 0;
  let hasMoved = false;
  form.append(list);
  box2.setAttribute("aria-autocomplete", "list");
  box2.setAttribute("aria-controls", list.id);
  function close() {
    offered = void 0;
    list.hidden = true;
    box2.removeAttribute("aria-activedescendant");
  }
  function choose(index) {
    const options = [...list.children];
    chosen = (index + options.length) % options.length;
    options.forEach((option, i) => option.ariaSelected = String(i === chosen));
    box2.setAttribute("aria-activedescendant", options[chosen].id);
  }
  function accept(index) {
    const { start, end, items } = offered;
    const { text } = items[index];
    box2.setSelectionRange(start, end + Number(text.endsWith("(") && box2.value[end] === "("));
    document.execCommand("insertText", false, text);
    close();
  }
  function open(isAskedFor) {
    close();
    const suggestions = offered = suggestionsAt(box2.value, box2.selectionEnd, knownTables(), isAskedFor);
    lookUp2?.(suggestions.unknown).then((hasFound) => hasFound && offered && open(isAskedFor));
    if (suggestions.items.length === 0) return;
    list.replaceChildren(...suggestions.items.map(({ text, note }, i) => {
      const onmousedown = (event) => (event.preventDefault(), accept(i));
      return element("li", { id: \`completion\${i}\`, role: "option", onmousedown }, text, element("small", {}, note));
    }));
    list.hidden = hasMoved = false;
    const spot = spotOf(mirror, suggestions.start);
    const frame = form.getBoundingClientRect();
    list.style.left = \`\${Math.max(0, Math.min(spot.left - frame.left - 13, frame.width - list.offsetWidth))}px\`;
    list.style.top = \`\${spot.bottom - frame.top + 4}px\`;
    choose(0);
  }
  box2.addEventListener("input", (event) => {
    const { inputType, data } = event;
    if (inputType === "insertText" && data?.length === 1) open(false);
    else close();
  });
  for (const type of ["blur", "click"]) box2.addEventListener(type, close);
  box2.addEventListener("keydown", (event) => {
    const { key: key2, ctrlKey, metaKey, shiftKey, isComposing } = event;
    if (ctrlKey && key2 === " ") open(true);
    else if (isComposing || key2 === "Shift") return;
    else if (list.hidden) return close();
    else if (key2 === "ArrowDown" || key2 === "ArrowUp") {
      choose(chosen + (key2 === "ArrowDown" ? 1 : -1));
      hasMoved = true;
    } else if (!ctrlKey && !metaKey && !shiftKey && (key2 === "Tab" || key2 === "Enter" && hasMoved)) accept(chosen);
    else if (key2 === "Escape") close();
    else return close();
    event.preventDefault();
  });
}
function spotOf(mirror, offset) {
  const walker = document.createTreeWalker(mirror, NodeFilter.SHOW_TEXT);
  const lengthHere = () => walker.currentNode.nodeValue?.length ?? 0;
  while (walker.nextNode() && offset >= lengthHere()) offset -= lengthHere();
  const range = new Range();
  range.setStart(walker.currentNode, Math.min(offset, lengthHere()));
  return range.getClientRects()[0] ?? mirror.getBoundingClientRect();
}

// browser/highlight.ts
function highlight(target, sql) {
  const nodes = new DocumentFragment();
  for (const { text, kind } of tokensOf(sql)) nodes.append(kind ? element("span", { className: kind }, text) : text);
  target.replaceChildren(nodes, sql.endsWith("\\n") ? "\\n" : "");
}
function highlightBlocks() {
  for (const block of all("[data-sql]")) highlight(block, block.textContent ?? "");
}

// browser/editor.ts
var Editor = class {
  constructor(box2, lookUp2) {
    this.box = box2;
    const repaint = () => highlight(this.#mirror, box2.value);
    this.form = box2.form;
    box2.rows = 1;
    box2.before(this.#mirror);
    repaint();
    box2.addEventListener("input", repaint);
    addEventListener("pageshow", repaint);
    this.form.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      if (!event.repeat) this.form.requestSubmit();
    });
    addCompletion(box2, this.#mirror, lookUp2);
    const shortcuts = byId("shortcuts");
    if (/Mac/.test(navigator.platform)) shortcuts.firstChild.textContent = "⌘";
    shortcuts.hidden = false;
  }
  box;
  form;
  #mirror = element("pre", { ariaHidden: "true" });
  setSql(sql) {
    this.box.value = sql;
    highlight(this.#mirror, sql);
  }
  /** Selects the spot that an error points at. */
  selectMistake() {
    const mark = document.querySelector("mark[data-offset]");
    if (!mark) return;
    const start = Number(mark.dataset.offset);
    this.box.focus();
    this.box.setSelectionRange(start, start + (mark.textContent?.length ?? 0));
  }
};

// browser/workbench/requests.ts
async function* post(route, body, signal) {
  const response = await fetch(route, { method: "POST", body, signal });
  if (response.status === 401) throw new Error("You are signed out. Reload the page to sign in; your text is kept.");
  if (!response.ok) throw new Error(reasonIn(await response.text()));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split("\\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}
function reasonIn(text) {
  try {
    return JSON.parse(text).message ?? text;
  } catch {
    return /^\\s*</.test(text) ? "The server failed. Its log says why." : text;
  }
}
var CUT_OFF = "The answer was cut off. Is the server still running?";
function reasonFor(error) {
  return error instanceof TypeError ? "There is no answer. Is the server still running?" : error.message;
}
function parametersOf(form, submitter) {
  return new URLSearchParams(Array.from(new FormData(form, submitter), ([name, value]) => [name, String(value)]));
}

// browser/workbench/download.ts
async function download(link) {
  if (link.ariaBusy === "true") return;
  link.ariaBusy = "true";
  byId("download-notice")?.remove();
  const controller = new AbortController();
  const notice2 = element("p", { id: "download-notice", className: "notice", role: "status" });
  const stop2 = element("button", { onclick: () => controller.abort() }, "Stop the download");
  notice2.append("Downloading…", stop2);
  byId("output").before(notice2);
  const warn = (text) => {
    notice2.classList.add("warning");
    notice2.textContent = text;
  };
  try {
    const warning = await save(new URL(link.href).searchParams, controller.signal);
    if (warning) warn(warning);
    else notice2.remove();
  } catch (error) {
    if (controller.signal.aborted) notice2.remove();
    else warn(\`The download failed, and nothing was saved. \${reasonFor(error)}\`);
  } finally {
    link.ariaBusy = null;
  }
}
async function save(parameters, signal) {
  const parts = [];
  for await (const line of post("download", parameters, signal)) {
    if ("error" in line) throw new Error(line.error);
    if ("text" in line) parts.push(new Blob([line.text]));
    else if ("base64" in line) parts.push(new Blob([Uint8Array.from(atob(line.base64), (it) => it.charCodeAt(0))]));
    else {
      const href = URL.createObjectURL(new Blob(parts, { type: line.type }));
      element("a", { href, download: line.name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 6e4);
      return line.warning;
    }
  }
  throw new Error(CUT_OFF);
}

// browser/workbench/storage.ts
function recall(storage, key2) {
  try {
    return JSON.parse(globalThis[storage].getItem(\`sqlite-universe:\${key2}\`) ?? "null") ?? void 0;
  } catch {
    return void 0;
  }
}
function remember(storage, key2, value) {
  try {
    if (value === void 0) globalThis[storage].removeItem(\`sqlite-universe:\${key2}\`);
    else globalThis[storage].setItem(\`sqlite-universe:\${key2}\`, JSON.stringify(value));
  } catch {
  }
}

// browser/workbench/history.ts
var MAX_ENTRIES = 100;
var MAX_ENTRY_CHARS = 2e4;
var entries = () => recall("localStorage", "history") ?? [];
function addToHistory(parameters, outcome) {
  const search = String(parameters);
  if (search.length > MAX_ENTRY_CHARS) return;
  const others = entries().filter((entry) => entry.search !== search);
  remember("localStorage", "history", [{ search, time: Date.now(), outcome }, ...others].slice(0, MAX_ENTRIES));
}
function clearHistory() {
  remember("localStorage", "history", void 0);
}
function historyPanel() {
  const list = element("ol", { className: "history" }, ...entries().map(item));
  const empty = element("p", { className: "footer", hidden: list.children.length > 0 }, "No query has been run yet.");
  const onclick = () => {
    clearHistory();
    list.replaceChildren();
    empty.hidden = false;
  };
  const heading = element("h2", {}, "History ", element("small", {}, "kept in this browser"));
  const toolbar = element("div", { className: "toolbar" }, heading, element("button", { onclick }, "Clear"));
  return element("section", { className: "panel" }, toolbar, list, empty);
}
function item({ search, time, outcome }) {
  const sql = element("pre", {}, new URLSearchParams(search).get("sql")?.trim() ?? "");
  sql.dataset.sql = "";
  const when = new Date(time).toLocaleString(void 0, { dateStyle: "medium", timeStyle: "short" });
  return element("li", {}, element("a", { href: \`?\${search}\` }, sql, element("small", {}, \`\${when} · \${outcome}\`)));
}

// browser/workbench/once.ts
var PAUSE_MS = 500;
function ignoreRepeatedGestures() {
  addEventListener("click", (event) => {
    if (event.detail < 2 || !event.target.closest("form button, #output a")) return;
    event.preventDefault();
    event.stopPropagation();
  }, true);
  addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof HTMLTextAreaElement && !event.ctrlKey && !event.metaKey;
    if (event.repeat && event.key === "Enter" && !isTyping) event.preventDefault();
  }, true);
}
var last = { text: "", time: -Infinity, hasWritten: false };
function isEcho(parameters) {
  const text = String(parameters);
  const time = performance.now();
  last = { text, time, hasWritten: last.hasWritten && last.text === text && time - last.time < PAUSE_MS };
  return last.hasWritten;
}
function noteWrite() {
  last.hasWritten = true;
}

// browser/workbench/output.ts
var output = byId("output");
var progress = byId("progress");
var cancel = byId("cancel");
var box = byId("sql");
var allowsWrites = document.querySelector(".writes") !== null;
var running;
function isWriting() {
  return running?.mayWrite ?? false;
}
function show(content) {
  if (typeof content === "string") output.innerHTML = content;
  else output.replaceChildren(content);
  byId("download-notice")?.remove();
  highlightBlocks();
  byId("status").textContent = output.querySelector(".notice:not(#error), h2")?.textContent ?? "";
  box.ariaInvalid = output.querySelector(":scope > #error") ? "true" : null;
}
function notice(text, kind = "") {
  return element("p", { className: \`notice \${kind}\` }, text);
}
function stop() {
  running?.controller.abort();
  running = void 0;
  setBusy(false);
}
function setBusy(isBusy) {
  if (!isBusy && document.activeElement === cancel) box.focus();
  cancel.hidden = !isBusy;
  output.ariaBusy = String(isBusy);
  progress.textContent = "";
}
async function send(action, parameters, onWrite) {
  stop();
  const mine = running = { controller: new AbortController(), mayWrite: action === "run" && allowsWrites };
  const { signal } = mine.controller;
  const startedAt = performance.now();
  let moved = "";
  const timer = setInterval(() => {
    progress.textContent = \`\${((performance.now() - startedAt) / 1e3).toFixed(1)} s\${moved && \` · \${moved}\`}\`;
  }, 100);
  setBusy(true);
  let finished;
  try {
    for await (const line of post(action, parameters, signal)) {
      if ("progress" in line) moved = line.progress;
      else if ("html" in line) finished = line;
      else if (mine.mayWrite = line.isWrite) onWrite?.();
    }
    if (!finished) throw new Error(CUT_OFF);
  } catch (error) {
    const doubt = mine.mayWrite ? " A write may still have taken effect, so check before you repeat it." : "";
    const summary = (signal.aborted ? "Cancelled." : reasonFor(error)) + doubt;
    finished ??= { html: notice(summary, "warning").outerHTML, summary, hasWritten: mine.mayWrite };
  } finally {
    clearInterval(timer);
  }
  if (running !== mine) return void 0;
  running = void 0;
  setBusy(false);
  show(finished.html);
  return finished;
}
cancel.addEventListener("click", () => running?.controller.abort());
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !event.defaultPrevented) running?.controller.abort();
});

// browser/workbench/sources.ts
var sources = byId("sources");
var find = byId("find");
var asked = /* @__PURE__ */ new Set();
var loading;
async function loadSources() {
  loading?.abort();
  const { signal } = loading = new AbortController();
  asked.clear();
  byId("described").replaceChildren();
  byId("sources-problem")?.remove();
  try {
    for await (const { index, html } of post("sources", new URLSearchParams(), signal)) {
      const opened = all("[data-from]:has([open])", sources).map(({ dataset }) => dataset.from);
      sources.children[index].outerHTML = html;
      for (const entry of all("[data-from]", sources)) {
        if (opened.includes(entry.dataset.from)) entry.querySelector("details").open = true;
      }
      if (find.value) narrow();
    }
  } catch (error) {
    const text = \`Cannot list the sources. \${reasonFor(error)}\`;
    if (!signal.aborted) sources.append(element("p", { id: "sources-problem", className: "notice warning" }, text));
  }
}
async function lookUp(names) {
  const unasked = names.filter((name) => /^(["']).+\\1/.test(name) && !asked.has(name));
  const found = await Promise.all(unasked.map(async (name) => {
    asked.add(name);
    for await (const { html } of post("columns", new URLSearchParams({ from: name }))) {
      byId("described").insertAdjacentHTML("beforeend", html);
      return true;
    }
  })).catch(() => []);
  return found.some(Boolean);
}
function narrow() {
  const wanted = find.value.trim().toLowerCase();
  const matches = (name = "") => name.toLowerCase().includes(wanted);
  for (const entry of all("[data-table]", sources)) {
    const isNamed = matches(entry.dataset.table) || matches(entry.dataset.from);
    const columns = all("[data-column]", entry);
    for (const column of columns) column.hidden = !isNamed && !matches(column.dataset.column);
    entry.hidden = !isNamed && columns.every(({ hidden }) => hidden);
    entry.querySelector("details").open = !isNamed;
  }
}
find.addEventListener("input", narrow);
byId("refresh").addEventListener("click", loadSources);

// browser/workbench/visit.ts
function key() {
  if (!history.state?.visit) history.replaceState({ visit: \`\${Date.now()}.\${Math.random()}\` }, "");
  return history.state.visit;
}
function thisVisit() {
  return recall("sessionStorage", key()) ?? {};
}
function visitWriter() {
  const own = key();
  return (changes) => remember("sessionStorage", own, { ...recall("sessionStorage", own), ...changes });
}

// browser/workbench/main.ts
var editor = new Editor(byId("sql"), lookUp);
var fields = byId("fields");
var welcome = output.innerHTML;
var siteName = document.title;
var address = () => new URLSearchParams(location.search);
function typed(submitter) {
  const parameters = parametersOf(editor.form, submitter);
  parameters.set("sql", editor.box.value);
  for (const { name, value } of all("select", fields)) if (!value) parameters.delete(name);
  const chart = address().get("_chart");
  if (chart) parameters.set("_chart", chart);
  return parameters;
}
function fill(parameters) {
  editor.setSql(parameters.get("sql") ?? "");
  fillFields(parameters);
}
function fillFields(parameters) {
  for (const field of all("[name]", fields)) field.value = parameters.get(field.name) ?? "";
}
function setAddress(parameters) {
  if (String(parameters) !== String(address())) history.pushState(null, "", \`?\${parameters}\`);
}
async function openAddress(waits = false) {
  const parameters = address();
  const { draft, wrote } = thisVisit();
  const sql = parameters.get("sql")?.trim();
  const title = sql?.slice(0, 60) ?? parameters.get("table") ?? parameters.get("_panel");
  fill(draft === void 0 ? parameters : new URLSearchParams(draft));
  document.title = title ? \`\${title} · \${siteName}\` : siteName;
  if (isWriting()) return;
  stop();
  if (parameters.get("_panel") === "history") show(historyPanel());
  else if (parameters.has("_panel")) await send("read", parameters);
  else if (!sql) show(welcome);
  else if (wrote) show(notice(\`\${wrote} It was not run again, and Run would repeat it.\`));
  else if (waits) show(notice("Another site linked to this query. Read it, and run it if you mean to."));
  else await sendQuery("read", parameters);
}
async function sendQuery(action, parameters) {
  const changeVisit = visitWriter();
  const ran = \`You ran this at \${(/* @__PURE__ */ new Date()).toLocaleTimeString()}.\`;
  const onWrite = () => changeVisit({ wrote: \`\${ran} Its outcome did not arrive, so check the data.\` });
  const finished = await send(parameters.has("_explain") ? "explain" : action, parameters, onWrite);
  if (!finished) return;
  if (action === "run") {
    changeVisit({ wrote: finished.hasWritten ? \`\${ran} \${finished.summary}\` : void 0 });
    if (finished.summary) addToHistory(parameters, finished.summary);
  }
  afterWrite(finished);
  if (editor.box.value !== parameters.get("sql")) return;
  if (finished.fields !== void 0) showFields(finished.fields);
  editor.selectMistake();
}
function showFields(html) {
  const { draft } = thisVisit();
  const names = all("[name]", fields).map(({ name }) => name);
  const focused = fields.contains(document.activeElement) && document.activeElement.name;
  fields.innerHTML = html;
  if (draft !== void 0) fillFields(new URLSearchParams(draft));
  all("[name]", fields).find(({ name }) => name === focused || !names.includes(name))?.focus();
}
function afterWrite({ hasWritten }) {
  if (!hasWritten) return;
  noteWrite();
  loadSources();
}
async function follow(parameters) {
  if (isWriting()) return;
  const draft = parameters.has("_panel") ? String(typed()) : void 0;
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
  visitWriter()({ draft: void 0 });
  setAddress(parameters);
  document.title = \`\${editor.box.value.trim().slice(0, 60)} · \${siteName}\`;
  sendQuery("run", parameters);
});
output.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const parameters = parametersOf(form, event.submitter);
  const action = form.dataset.action;
  if (!action) return await follow(parameters);
  if (isWriting() || isEcho(parameters)) return;
  const finished = await send(action, parameters);
  if (!finished) return;
  if (finished.address) history.replaceState(history.state, "", finished.address);
  if (finished.sql) addToHistory(new URLSearchParams({ sql: finished.sql }), finished.summary ?? "");
  afterWrite(finished);
  output.querySelector("#preview, #error, .notice")?.scrollIntoView({ block: "nearest" });
  output.querySelector("#preview")?.focus();
});
output.addEventListener("input", ({ target }) => {
  if (target.closest("[data-action=read]")) byId("preview")?.remove();
  const value = target.closest(".value");
  const text = value?.querySelector("textarea");
  const type = value?.querySelector("select");
  if (!text || !type || !/^(null|default)$/.test(type.value)) return;
  if (target === type) text.value = "";
  else type.value = type.dataset.usual;
});
output.addEventListener("click", ({ target }) => {
  const form = target.closest("[data-tick]")?.closest("form");
  if (!form) return;
  for (const box2 of all("[type=checkbox]", form)) box2.checked = true;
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
addCopyButtons(() => address().has("_panel") ? location.href : new URL(\`?\${typed()}\`, location.href).href);
openAddress(output.dataset.waits !== void 0);
loadSources();
if (!address().has("_panel")) editor.box.focus();
`;
