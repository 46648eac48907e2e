// Generated from browser/pages.ts by `deno task bundle`. Edit that, and not this.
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
  const typed = bare(partial.text);
  const matches = candidates.filter(({ name, text }) => [name, text].some((it) => bare(it).startsWith(typed)));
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
    const columns = all("[data-column]", entry).map(({ dataset: { column = "", typed = "" } }) => ({ name: column, text: typed, note: name }));
    return { name, from, columns };
  });
}
function addCompletion(box2, mirror, lookUp) {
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
    lookUp?.(suggestions.unknown).then((hasFound) => hasFound && offered && open(isAskedFor));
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
    const { key, ctrlKey, metaKey, shiftKey, isComposing } = event;
    if (ctrlKey && key === " ") open(true);
    else if (isComposing || key === "Shift") return;
    else if (list.hidden) return close();
    else if (key === "ArrowDown" || key === "ArrowUp") {
      choose(chosen + (key === "ArrowDown" ? 1 : -1));
      hasMoved = true;
    } else if (!ctrlKey && !metaKey && !shiftKey && (key === "Tab" || key === "Enter" && hasMoved)) accept(chosen);
    else if (key === "Escape") close();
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
  constructor(box2, lookUp) {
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
    addCompletion(box2, this.#mirror, lookUp);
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

// browser/pages.ts
var box = document.querySelector("textarea#sql");
if (box) {
  const editor = new Editor(box);
  editor.selectMistake();
  const chart = new URLSearchParams(location.search).get("_chart");
  if (chart) editor.form.append(element("input", { type: "hidden", name: "_chart", value: chart }));
}
highlightBlocks();
addCopyButtons(() => location.href);
`;
