// A download is fetched whole before it is saved, so that one which fails leaves no part of a file, and says why.
import type { DownloadLine } from "../../src/server/workbench/lines.ts";
import { byId, element } from "../dom.ts";
import { CUT_OFF, post, reasonFor } from "./requests.ts";

export async function download(link: HTMLAnchorElement): Promise<void> {
  if (link.ariaBusy === "true") return;
  link.ariaBusy = "true";
  byId("download-notice")?.remove();
  const controller = new AbortController();
  const notice = element("p", { id: "download-notice", className: "notice", role: "status" });
  const stop = element("button", { onclick: () => controller.abort() }, "Stop the download");
  notice.append("Downloading…", stop);
  byId("output").before(notice);
  const warn = (text: string): void => {
    notice.classList.add("warning");
    notice.textContent = text;
  };
  try {
    const warning = await save(new URL(link.href).searchParams, controller.signal);
    if (warning) warn(warning);
    else notice.remove();
  } catch (error) {
    if (controller.signal.aborted) notice.remove();
    else warn(`The download failed, and nothing was saved. ${reasonFor(error)}`);
  } finally {
    link.ariaBusy = null;
  }
}

/** Resolves to what the user should know of the file. */
async function save(parameters: URLSearchParams, signal: AbortSignal): Promise<string | undefined> {
  const parts: Blob[] = [];
  for await (const line of post<DownloadLine>("download", parameters, signal)) {
    if ("error" in line) throw new Error(line.error);
    if ("text" in line) parts.push(new Blob([line.text]));
    else if ("base64" in line) parts.push(new Blob([Uint8Array.from(atob(line.base64), (it) => it.charCodeAt(0))]));
    else {
      const href = URL.createObjectURL(new Blob(parts, { type: line.type }));
      element("a", { href, download: line.name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      return line.warning;
    }
  }
  throw new Error(CUT_OFF);
}
