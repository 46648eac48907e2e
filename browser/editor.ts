// Turns the text area into an editor. Its own text is made invisible, over a coloured copy that also gives it its
// height, so typing, undo, selection and screen readers stay the browser's.
import { addCompletion, type LookUp } from "./completion.ts";
import { byId, element } from "./dom.ts";
import { highlight } from "./highlight.ts";

export class Editor {
  readonly form: HTMLFormElement;
  readonly #mirror = element("pre", { ariaHidden: "true" });

  constructor(readonly box: HTMLTextAreaElement, lookUp?: LookUp) {
    const repaint = (): void => highlight(this.#mirror, box.value);
    this.form = box.form!;
    box.rows = 1;
    box.before(this.#mirror);
    repaint();
    box.addEventListener("input", repaint);
    // Going back restores what was typed, after this script has run.
    addEventListener("pageshow", repaint);
    this.form.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      if (!event.repeat) this.form.requestSubmit();
    });
    addCompletion(box, this.#mirror, lookUp);
    const shortcuts = byId("shortcuts");
    if (/Mac/.test(navigator.platform)) shortcuts.firstChild!.textContent = "⌘";
    shortcuts.hidden = false;
  }

  setSql(sql: string): void {
    this.box.value = sql;
    highlight(this.#mirror, sql);
  }

  /** Selects the spot that an error points at. */
  selectMistake(): void {
    const mark = document.querySelector<HTMLElement>("mark[data-offset]");
    if (!mark) return;
    const start = Number(mark.dataset.offset);
    this.box.focus();
    this.box.setSelectionRange(start, start + (mark.textContent?.length ?? 0));
  }
}
