// The list of suggestions under the caret. Tables and columns are read from the page's own list of them.
import { all, element } from "./dom.ts";
import { type KnownTable, type Suggestions, suggestionsAt } from "./suggestions.ts";

/** Adds the tables of these names to the page, and resolves to whether it found a new one. */
export type LookUp = (names: string[]) => Promise<boolean>;

function knownTables(): KnownTable[] {
  return all("[data-table]").map((entry) => {
    const { table: name = "", from = "" } = entry.dataset;
    const columns = all("[data-column]", entry)
      .map(({ dataset: { column = "", typed = "" } }) => ({ name: column, text: typed, note: name }));
    return { name, from, columns };
  });
}

/** Tab takes a suggestion, and so does Enter once an arrow key has chosen one. */
export function addCompletion(box: HTMLTextAreaElement, mirror: HTMLElement, lookUp?: LookUp): void {
  const form = box.form!;
  const list = element("ul", { id: "completions", role: "listbox", ariaLabel: "Suggestions", hidden: true });
  let offered: Suggestions | undefined;
  let chosen = 0;
  let hasMoved = false;
  form.append(list);
  box.setAttribute("aria-autocomplete", "list");
  box.setAttribute("aria-controls", list.id);

  function close(): void {
    offered = undefined;
    list.hidden = true;
    box.removeAttribute("aria-activedescendant");
  }

  function choose(index: number): void {
    const options = [...list.children];
    chosen = (index + options.length) % options.length;
    options.forEach((option, i) => option.ariaSelected = String(i === chosen));
    box.setAttribute("aria-activedescendant", options[chosen].id);
  }

  function accept(index: number): void {
    const { start, end, items } = offered!;
    const { text } = items[index];
    box.setSelectionRange(start, end + Number(text.endsWith("(") && box.value[end] === "("));
    // Unlike setRangeText, this can be undone.
    document.execCommand("insertText", false, text);
    close();
  }

  function open(isAskedFor: boolean): void {
    close();
    const suggestions = offered = suggestionsAt(box.value, box.selectionEnd, knownTables(), isAskedFor);
    lookUp?.(suggestions.unknown).then((hasFound) => hasFound && offered && open(isAskedFor));
    if (suggestions.items.length === 0) return;
    list.replaceChildren(...suggestions.items.map(({ text, note }, i) => {
      const onmousedown = (event: Event): void => (event.preventDefault(), accept(i));
      return element("li", { id: `completion${i}`, role: "option", onmousedown }, text, element("small", {}, note));
    }));
    list.hidden = hasMoved = false;
    const spot = spotOf(mirror, suggestions.start);
    const frame = form.getBoundingClientRect();
    list.style.left = `${Math.max(0, Math.min(spot.left - frame.left - 13, frame.width - list.offsetWidth))}px`;
    list.style.top = `${spot.bottom - frame.top + 4}px`;
    choose(0);
  }

  box.addEventListener("input", (event) => {
    const { inputType, data } = event as InputEvent;
    if (inputType === "insertText" && data?.length === 1) open(false);
    else close();
  });
  for (const type of ["blur", "click"]) box.addEventListener(type, close);
  box.addEventListener("keydown", (event) => {
    const { key, ctrlKey, metaKey, shiftKey, isComposing } = event;
    if (ctrlKey && key === " ") open(true);
    else if (isComposing || key === "Shift") return;
    else if (list.hidden) return close();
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
function spotOf(mirror: HTMLElement, offset: number): DOMRect {
  const walker = document.createTreeWalker(mirror, NodeFilter.SHOW_TEXT);
  const lengthHere = (): number => walker.currentNode.nodeValue?.length ?? 0;
  while (walker.nextNode() && offset >= lengthHere()) offset -= lengthHere();
  const range = new Range();
  range.setStart(walker.currentNode, Math.min(offset, lengthHere()));
  return range.getClientRects()[0] ?? mirror.getBoundingClientRect();
}
