// The script of the public pages. They work without it.
import { addCopyButtons } from "./copy.ts";
import { element } from "./dom.ts";
import { Editor } from "./editor.ts";
import { highlightBlocks } from "./highlight.ts";

const box = document.querySelector<HTMLTextAreaElement>("textarea#sql");
if (box) {
  const editor = new Editor(box);
  editor.selectMistake();
  const chart = new URLSearchParams(location.search).get("_chart");
  if (chart) editor.form.append(element("input", { type: "hidden", name: "_chart", value: chart }));
}
highlightBlocks();
addCopyButtons(() => location.href);
