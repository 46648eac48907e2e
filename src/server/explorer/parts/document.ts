// The frame of every page. Its style and script are inline, and the Content-Security-Policy allows only those two, by
// their hashes.
import { html, raw } from "npm:hono@4.13.27/html";
import { sha256 } from "../../../core/bytes.ts";
import { toBase64 } from "../../../core/base64.ts";
import type { Content } from "./text.ts";

const LOGO = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" class="logo" aria-hidden="true">' +
  '<circle cx="12" cy="12" r="8.5" fill="none" stroke="#7c83f0" stroke-width="1.5"/>' +
  '<circle cx="12" cy="12" r="4" fill="#5b5fe0"/><circle cx="18" cy="6" r="3" fill="#e8891c"/>' +
  '<circle cx="4.5" cy="16" r="2.5" fill="#14a38b"/></svg>';

export interface Page {
  /** For the browser's tab. */
  title: string;
  /** The heading in the top bar, which leads home. */
  site: string;
  /** What follows it there. */
  facts: Content;
  main: Content;
  sidebar?: Content;
  /** More elements for the head. */
  head?: Content;
  status?: number;
}

export class Frame {
  #policy?: Promise<string>;

  /** `mayFetch` lets the script call the page's own server. */
  constructor(private readonly assets: { style: string; script: string; mayFetch?: boolean }) {}

  async respond(page: Page): Promise<Response> {
    return new Response(String(await this.#document(page)), {
      status: page.status,
      headers: {
        "content-type": "text/html; charset=utf-8",
        "content-security-policy": await (this.#policy ??= this.#contentSecurityPolicy()),
        "referrer-policy": "no-referrer",
      },
    });
  }

  async #contentSecurityPolicy(): Promise<string> {
    const { style, script, mayFetch } = this.assets;
    return `default-src 'none'; style-src ${await hashOf(style)}; script-src ${await hashOf(script)}; img-src data:; ` +
      `${mayFetch ? "connect-src 'self'; " : ""}form-action 'self'; base-uri 'none'; frame-ancestors 'none'`;
  }

  // deno-fmt-ignore
  #document({ title, site, facts, main, sidebar, head }: Page): Content {
    return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  <title>${title}</title>
  ${head}
  <link rel="icon" href="data:image/svg+xml,${encodeURIComponent(LOGO)}">
  <style>${raw(this.assets.style)}</style>
</head>
<body>
  <header><h1><a href="./">${raw(LOGO)}${site}</a></h1><p>${facts}</p></header>
  <main>${main}</main>
  ${sidebar}
  <script type="module">${raw(this.assets.script)}</script>
</body>
</html>`;
  }
}

async function hashOf(text: string): Promise<string> {
  return `'sha256-${toBase64(await sha256(text))}'`;
}
