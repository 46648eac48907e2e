// What the pages say of the data as a whole, to people and to search engines.
import { html, raw } from "npm:hono@4.13.27/html";
import type { Copy } from "../../copy/copy.ts";
import { startOf } from "../../sandbox/shown.ts";
import type { Content, Html } from "../parts/text.ts";

const LONGEST_SUMMARY = 300;

export function summaryOf({ description, tables }: Copy): string {
  return description ?? `Tables to browse, query with SQL and download: ${tables.map(({ name }) => name).join(", ")}.`;
}

// deno-fmt-ignore
export function descriptionTag(text: string): Html {
  return html`<meta name="description" content="${startOf(text.replace(/\s+/g, " "), LONGEST_SUMMARY)}">`;
}

/** schema.org's Dataset. A script of this type is data, which no browser runs. */
// deno-fmt-ignore
export function datasetTag(copy: Copy, name: string, endpoint: string): Html {
  const dataset = {
    "@context": "https://schema.org",
    "@type": "Dataset",
    name,
    description: summaryOf(copy),
    url: `${endpoint}/`,
    license: copy.license,
    distribution: [
      { encodingFormat: "application/vnd.sqlite3", contentUrl: `${endpoint}/?_format=sqlite` },
      ...copy.tables.map(({ name }) => (
        { name, encodingFormat: "text/csv", contentUrl: `${endpoint}/${encodeURIComponent(name)}?_format=csv` }
      )),
    ].map((download) => ({ "@type": "DataDownload", ...download })),
  };
  return html`<script type="application/ld+json">${raw(JSON.stringify(dataset).replaceAll("<", "\\u003c"))}</script>`;
}

// deno-fmt-ignore
export function licenseNote({ license }: Copy): Content {
  if (!license) return false;
  return /^https?:\/\/\S+$/.test(license) ? html` · <a rel="license" href="${license}">License</a>` : ` · License: ${license}`;
}
