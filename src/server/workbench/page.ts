// The workbench's one page. It holds no data: its script asks for the tables, and for each query's output.
import { html } from "npm:hono@4.13.27/html";
import { STYLE } from "../explorer/browser/style.ts";
import { Frame } from "../explorer/parts/document.ts";
import { editorForm } from "../explorer/parts/editor.ts";
import { counted, type Html } from "../explorer/parts/text.ts";
import { fieldsOf } from "../queries/parameters.ts";
import type { Bench } from "./bench.ts";
import { SCRIPT } from "./script.ts";
import { sidebar } from "./sidebar.ts";
import { sqlOf } from "./statements.ts";
import { WORKBENCH_STYLE } from "./style.ts";

const NAME = "sqliteUniverse";
const FRAME = new Frame({ style: STYLE + WORKBENCH_STYLE, script: SCRIPT, mayFetch: true });

// deno-fmt-ignore
export function workbenchPage({ url, headers }: Request, bench: Bench, hasSignIn: boolean): Promise<Response> {
  const parameters = new URL(url).searchParams;
  const sql = sqlOf(parameters);
  // Even a read can name a host of the linking site's choice.
  const isFromElsewhere = /-site$/.test(headers.get("sec-fetch-site") ?? "");
  const controls = html`<button type="button" id="cancel" hidden>Cancel</button>
    <button name="_explain" value="1" title="Show the plan without running the query">Explain</button>
    <button type="button" data-copy hidden>Copy link</button>
    <small id="progress"></small>`;
  return FRAME.respond({
    title: NAME,
    site: NAME,
    facts: html`${counted(bench.labels.length, "source")} ·
      ${bench.readOnlyReason ? "read-only" : html`<strong class="writes">writes allowed</strong>`}
      ${hasSignIn && html`· <button form="sign-out" class="link">Sign out</button>`}`,
    main: html`${editorForm({ sql, placeholder: "Write a query, or choose a table", fields: fieldsOf(sql, parameters), controls })}
      <noscript><p class="notice warning">This page needs JavaScript.</p></noscript>
      <p id="status" class="unseen" role="status"></p>
      <div id="output" ${isFromElsewhere && "data-waits"}>${welcome(bench)}</div>
      ${hasSignIn && html`<form id="sign-out" method="post" action="sign-out" hidden></form>`}`,
    sidebar: sidebar(bench),
  });
}

// deno-fmt-ignore
function welcome({ examples }: Bench): Html {
  return html`<section class="welcome">
    <h2>One statement can join any of these</h2>
    <dl>${Object.entries(examples).map(([what, sql]) => html`<dt>${what}</dt><dd><code data-sql>${sql}</code></dd>`)}</dl>
  </section>`;
}
