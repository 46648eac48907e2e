// Turns the text area into an editor. Its own text is made invisible, over a coloured copy that also gives it its
// height, so typing, undo, selection and screen readers stay the browser's.
import { COMPLETION } from "./completion.ts";
import { HIGHLIGHT } from "./highlight.ts";

export const EDITOR: string = HIGHLIGHT + COMPLETION + String.raw`
const box = document.getElementById("sql");
const mirror = element("pre", { ariaHidden: "true" });

function setSql(sql) {
  box.value = sql;
  highlight(mirror, sql);
}

/** Selects the spot that an error points at. Its offset counts from the first character that is not a space. */
function selectMistake() {
  const mark = document.querySelector("mark");
  if (!box || !mark) return;
  const start = Number(mark.dataset.offset) + box.value.search(/\S|$/);
  box.focus();
  box.setSelectionRange(start, start + mark.textContent.length);
}

if (box) {
  box.rows = 1;
  box.before(mirror);
  setSql(box.value);
  box.addEventListener("input", () => highlight(mirror, box.value));
  // Going back restores what was typed, after this script has run.
  addEventListener("pageshow", () => highlight(mirror, box.value));
  box.form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    box.form.requestSubmit();
  });
  addCompletion(box, mirror);
  const shortcuts = document.getElementById("shortcuts");
  if (/Mac/.test(navigator.platform)) shortcuts.firstChild.textContent = "⌘";
  shortcuts.hidden = false;
  selectMistake();
}
`;

/** A button with `data-copy` copies the element of that id, or else the page's address. */
export const COPY_BUTTONS = `
for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  const label = button.textContent;
  button.hidden = false;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy)?.textContent ?? location.href);
    button.textContent = "Copied";
    setTimeout(() => button.textContent = label, 1500);
  });
}
`;
