// What is under the editor, and the one request that may be filling it.
import type { Action, Finished, RunLine } from "../../src/server/workbench/lines.ts";
import { byId, element } from "../dom.ts";
import { highlightBlocks } from "../highlight.ts";
import { CUT_OFF, post, reasonFor } from "./requests.ts";

export const output = byId("output");
const progress = byId("progress");
const cancel = byId("cancel");
const box = byId("sql");
const allowsWrites = document.querySelector(".writes") !== null;

let running: { controller: AbortController; mayWrite: boolean } | undefined;

/** While this holds, nothing else is sent: it would end the request, and the write's outcome would go untold. */
export function isWriting(): boolean {
  return running?.mayWrite ?? false;
}

export function show(content: string | HTMLElement): void {
  if (typeof content === "string") output.innerHTML = content;
  else output.replaceChildren(content);
  byId("download-notice")?.remove();
  highlightBlocks();
  byId("status").textContent = output.querySelector(".notice:not(#error), h2")?.textContent ?? "";
  box.ariaInvalid = output.querySelector(":scope > #error") ? "true" : null;
}

export function notice(text: string, kind = ""): HTMLElement {
  return element("p", { className: `notice ${kind}` }, text);
}

export function stop(): void {
  running?.controller.abort();
  running = undefined;
  setBusy(false);
}

function setBusy(isBusy: boolean): void {
  if (!isBusy && document.activeElement === cancel) box.focus();
  cancel.hidden = !isBusy;
  output.ariaBusy = String(isBusy);
  progress.textContent = "";
}

/** Shows the answer, or why there is none. It resolves to nothing if a later request has taken its place. */
export async function send(
  action: Action,
  parameters: URLSearchParams,
  onWrite?: () => void,
): Promise<Finished | undefined> {
  stop();
  const mine = running = { controller: new AbortController(), mayWrite: action === "run" && allowsWrites };
  const { signal } = mine.controller;
  const startedAt = performance.now();
  let moved = "";
  const timer = setInterval(() => {
    progress.textContent = `${((performance.now() - startedAt) / 1000).toFixed(1)} s${moved && ` · ${moved}`}`;
  }, 100);
  setBusy(true);
  let finished: Finished | undefined;
  try {
    for await (const line of post<RunLine>(action, parameters, signal)) {
      if ("progress" in line) moved = line.progress;
      else if ("html" in line) finished = line;
      else if ((mine.mayWrite = line.isWrite)) onWrite?.();
    }
    if (!finished) throw new Error(CUT_OFF);
  } catch (error) {
    const doubt = mine.mayWrite ? " A write may still have taken effect, so check before you repeat it." : "";
    const summary = (signal.aborted ? "Cancelled." : reasonFor(error)) + doubt;
    finished ??= { html: notice(summary, "warning").outerHTML, summary, hasWritten: mine.mayWrite };
  } finally {
    clearInterval(timer);
  }
  if (running !== mine) return undefined;
  running = undefined;
  setBusy(false);
  show(finished.html);
  return finished;
}

cancel.addEventListener("click", () => running?.controller.abort());
addEventListener("keydown", (event) => {
  // An Escape that closed the suggestions has done its work.
  if (event.key === "Escape" && !event.defaultPrevented) running?.controller.abort();
});
