// The pages that a stranger may see. Neither says anything of the database.
import { html } from "npm:hono@4.13.27/html";
import { STYLE } from "../explorer/browser/style.ts";
import { Frame } from "../explorer/parts/document.ts";
import type { Content } from "../explorer/parts/text.ts";
import type { Refusal } from "../refusal.ts";

const NAME = "sqliteUniverse";
const FRAME = new Frame({
  style: `${STYLE}
.door { display: grid; gap: 12px; width: min(30rem, 100%); margin: 8vh auto 0; padding: 24px; }
.door h2 { font-size: 20px; }
.door label { display: grid; gap: 4px; font-weight: 500; }
.door ol { display: grid; gap: 8px; padding-left: 20px; list-style: decimal; }
.door input, .door button { height: 40px; }
body:not(:has(nav)) main { width: 100%; }`,
  script: "",
});

function page(title: string, status: number, main: Content): Promise<Response> {
  return FRAME.respond({ title: `${title} · ${NAME}`, site: NAME, facts: "", main, status });
}

/** `search` is the query of the link that led here. */
// deno-fmt-ignore
export function signInPage(search: string, problem?: Refusal): Promise<Response> {
  return page("Sign in", problem?.status ?? 401, html`<form class="panel door" method="post" action="sign-in${search}">
    <h2>Sign in</h2>
    ${problem && html`<p id="error" class="notice" role="alert"><strong>${problem.message}</strong></p>`}
    <label>Token <input name="token" type="password" autocomplete="current-password" required autofocus></label>
    <button class="primary">Sign in</button>
    <small>This browser stays signed in for a week, or until the token is changed.</small>
  </form>`);
}

// deno-fmt-ignore
export function setUpPage(variable: string): Promise<Response> {
  return page("Set a token", 503, html`<section class="panel door">
    <h2>This endpoint has no token yet</h2>
    <p>It serves nothing until its owner has set one.</p>
    <ol>
      <li>Make a random token of 16 characters or more, with a password manager or <code>openssl rand -hex 24</code>.</li>
      <li>In this val's environment variables, set <code>${variable}</code> to it.</li>
      <li>Reload this page, and sign in with the token.</li>
    </ol>
  </section>`);
}
