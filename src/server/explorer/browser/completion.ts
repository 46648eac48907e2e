// Suggests names as the user types. Tables and columns are read from the page's own list of them (parts/tableList.ts).

const FUNCTIONS =
  `count sum avg min max total group_concat stddev variance round abs coalesce ifnull nullif iif length lower
  upper trim substr replace instr printf concat split_part lpad rpad reverse regexp_extract regexp_replace date time
  datetime strftime strptime date_trunc julianday unixepoch json_extract json_each json_object json_group_array
  generate_series row_number rank dense_rank lag lead typeof hex random`.split(/\s+/);

export const COMPLETION: string = String.raw`
const FUNCTIONS = ${JSON.stringify(FUNCTIONS)};
const MAX_SUGGESTIONS = 8;

const isName = (token) => ["word", "name", "call", "keyword"].includes(token?.kind);
const bare = (text) => text.replaceAll('"', "").toLowerCase();

function knownTables() {
  return Array.from(document.querySelectorAll("[data-table]"), (entry) => ({
    ...entry.dataset,
    columns: Array.from(entry.querySelectorAll("[data-column]"), ({ dataset }) => {
      return { name: dataset.column, text: dataset.typed, note: entry.dataset.table };
    }),
  }));
}

/** What could be meant at the caret, and the place from which it would replace the text. */
function suggestionsAt(sql, caret, isAskedFor) {
  const tokens = tokensOf(sql.slice(0, caret));
  if (["comment", "string", "numeral"].includes(tokens.at(-1)?.kind)) return { items: [] };
  const partial = isName(tokens.at(-1)) ? tokens.pop() : { text: "", index: caret };
  const qualifier = tokens.at(-1)?.text === "." && isName(tokens.at(-2)) ? tokens.splice(-2)[0] : undefined;
  const previous = tokens.findLast(({ text }) => text.trim())?.text.toUpperCase() ?? "";
  const wantsTable = ["FROM", "JOIN", "INTO", "UPDATE", "TABLE", "DESCRIBE"].includes(previous);
  if (previous === "AS" || !(partial.text || qualifier || isAskedFor)) return { items: [] };

  const { start, candidates } = wantsTable
    ? { start: (qualifier ?? partial).index, candidates: tableCandidates(qualifier) }
    : { start: partial.index, candidates: otherCandidates(sql, qualifier) };
  const typed = bare(partial.text);
  const names = (item) => [item.name, item.text].map(bare);
  const matches = candidates.filter((item) => names(item).some((name) => name.startsWith(typed)));
  // A word that is complete gets no list, so that Tab moves on.
  if (!isAskedFor && matches.some(({ text }) => bare(text) === bare(sql.slice(start, caret)))) return { items: [] };
  const distinct = matches.filter(({ text }, i) => matches.findIndex((other) => other.text === text) === i);
  return { start, items: distinct.slice(0, MAX_SUGGESTIONS) };
}

function tableCandidates(source) {
  return knownTables()
    .filter(({ from }) => !source || bare(from).startsWith(bare(source.text) + "."))
    .map(({ table, from }) => ({ name: table, text: from, note: "table" }));
}

function otherCandidates(sql, qualifier) {
  const words = tokensOf(sql).filter((token) => isName(token) && bare(token.text) !== "as").map(({ text }) => bare(text));
  const tables = knownTables();
  const used = tables.filter(({ table }) => words.includes(bare(table)));
  if (qualifier) {
    const wanted = bare(qualifier.text);
    const isCalled = (name) => name === wanted || words.some((word, i) => word === name && words[i + 1] === wanted);
    return used.filter(({ table }) => isCalled(bare(table))).flatMap(({ columns }) => columns);
  }
  return [
    ...used.flatMap(({ columns }) => columns),
    ...Array.from(KEYWORDS, (name) => ({ name, text: name, note: "" })),
    ...FUNCTIONS.map((name) => ({ name, text: name + "(", note: "function" })),
    ...tableCandidates(),
    ...(used.length > 0 ? [] : tables.flatMap(({ columns }) => columns)),
  ];
}

/** The list under the caret. Tab takes a suggestion, and so does Enter once an arrow key has chosen one. */
function addCompletion(box, mirror) {
  const list = element("ul", { id: "completions", role: "listbox", ariaLabel: "Suggestions", hidden: true });
  let [start, items, chosen, hasMoved] = [0, [], 0, false];
  box.form.append(list);
  box.setAttribute("aria-autocomplete", "list");
  box.setAttribute("aria-controls", list.id);

  function close() {
    list.hidden = true;
    box.removeAttribute("aria-activedescendant");
  }

  function choose(index) {
    chosen = (index + items.length) % items.length;
    [...list.children].forEach((option, i) => option.ariaSelected = String(i === chosen));
    box.setAttribute("aria-activedescendant", list.children[chosen].id);
  }

  function accept(index) {
    box.setSelectionRange(start, box.selectionEnd);
    // Unlike setRangeText, this can be undone.
    document.execCommand("insertText", false, items[index].text);
    close();
  }

  function open(isAskedFor) {
    ({ start, items } = suggestionsAt(box.value, box.selectionEnd, isAskedFor));
    if (items.length === 0) return close();
    list.replaceChildren(...items.map(({ text, note }, i) => {
      const onmousedown = (event) => (event.preventDefault(), accept(i));
      return element("li", { id: "completion" + i, role: "option", onmousedown }, text, element("small", {}, note));
    }));
    [list.hidden, hasMoved] = [false, false];
    const [spot, form] = [spotOf(mirror, start), box.form.getBoundingClientRect()];
    list.style.left = Math.max(0, Math.min(spot.left - form.left - 13, form.width - list.offsetWidth)) + "px";
    list.style.top = spot.bottom - form.top + 4 + "px";
    choose(0);
  }

  box.addEventListener("input", ({ inputType, data }) => {
    if (inputType === "insertText" && data?.length === 1) open(false);
    else close();
  });
  for (const type of ["blur", "click"]) box.addEventListener(type, close);
  box.addEventListener("keydown", (event) => {
    const { key, ctrlKey, metaKey, shiftKey, isComposing } = event;
    if (ctrlKey && key === " ") open(true);
    else if (list.hidden || isComposing || key === "Shift") return;
    else if (key === "ArrowDown" || key === "ArrowUp") {
      choose(chosen + (key === "ArrowDown" ? 1 : -1));
      hasMoved = true;
    } else if (!ctrlKey && !metaKey && !shiftKey && (key === "Tab" || (key === "Enter" && hasMoved))) accept(chosen);
    else if (key === "Escape") close();
    else return close();
    event.preventDefault();
  });
}

/** Where on the screen a character of the highlighted text is. */
function spotOf(mirror, offset) {
  const walker = document.createTreeWalker(mirror, NodeFilter.SHOW_TEXT);
  while (walker.nextNode() && offset >= walker.currentNode.length) offset -= walker.currentNode.length;
  const [range, node] = [new Range(), walker.currentNode];
  range.setStart(node, Math.min(offset, node.length));
  return range.getClientRects()[0] ?? mirror.getBoundingClientRect();
}
`;
