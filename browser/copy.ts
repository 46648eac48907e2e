import { all } from "./dom.ts";

/** A button with `data-copy` copies the element of that id, or else a link. */
export function addCopyButtons(link: () => string): void {
  for (const button of navigator.clipboard ? all("[data-copy]") : []) {
    const label = button.textContent;
    button.hidden = false;
    button.addEventListener("click", async () => {
      await navigator.clipboard.writeText(document.getElementById(button.dataset.copy!)?.textContent ?? link());
      button.textContent = "Copied";
      setTimeout(() => button.textContent = label, 1500);
    });
  }
}
