// The page's style and script. They are inline, and the Content-Security-Policy allows them by their hashes.

export const STYLE = `
:root {
  --page: #fafaf8; --panel: #fff; --stripe: #f4f4f1; --line: #dddcd6; --text: #1d1d1b; --quiet: #66655f;
  --accent: #0b5cad; --on-accent: #fff; --bad: #b3261e; --bad-panel: #fdf1f0;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #141517; --panel: #1c1e21; --stripe: #222428; --line: #363a40; --text: #e8e8e6; --quiet: #a0a4ab;
    --accent: #7db8f7; --on-accent: #0c1a2a; --bad: #ff9d94; --bad-panel: #2c1b1a;
  }
}
* { box-sizing: border-box; }
body {
  display: grid; grid-template-columns: minmax(0, 1fr); gap: 1.25rem 2rem; align-content: start;
  max-width: 84rem; margin: 0 auto; padding: 1rem 1rem 3rem;
  background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1, h2, h3, p, ul, pre { margin: 0; }
h1 { font-size: 1.25rem; }
h1 a { color: inherit; }
h2, h3, label { font-size: 1rem; font-weight: 600; }
a { color: var(--accent); text-decoration: none; }
a:hover { text-decoration: underline; }
small, header p, .note, #shortcut { color: var(--quiet); font-size: .85rem; font-weight: 400; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
header { grid-column: 1 / -1; padding-bottom: .9rem; border-bottom: 1px solid var(--line); }
main, section, form { display: grid; grid-template-columns: minmax(0, 1fr); gap: .5rem; align-content: start; }
main { gap: 1.5rem; }

textarea, pre, .rows, article { border: 1px solid var(--line); border-radius: 8px; background: var(--panel); }
textarea, pre { padding: .7rem .85rem; color: inherit; font: .85rem/1.55 var(--mono); white-space: pre-wrap; }
textarea { width: 100%; font-size: 16px; resize: vertical; }
textarea[aria-invalid] { border-color: var(--bad); }
button {
  padding: .2rem .8rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--panel); color: var(--accent); font: inherit; cursor: pointer;
}
form button {
  margin-right: .6rem; padding: .5rem 1.6rem; border: 0;
  background: var(--accent); color: var(--on-accent); font-weight: 600;
}
kbd { padding: 0 .3rem; border: 1px solid var(--line); border-radius: 4px; font: inherit; }
.bar { display: flex; flex-wrap: wrap; align-items: baseline; justify-content: space-between; gap: 0 1rem; }
.links { display: flex; gap: 1rem; font-size: .9rem; }
.links a { padding: .25rem 0; }

.rows { max-height: 75vh; overflow: auto; }
table { width: 100%; border-collapse: collapse; font-size: .9rem; }
th, td { padding: .35rem .85rem; text-align: left; vertical-align: top; white-space: pre; }
th { position: sticky; top: 0; background: var(--panel); box-shadow: inset 0 -1px var(--line); }
tbody tr:nth-child(even) { background: var(--stripe); }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.long { min-width: min(36rem, 85vw); white-space: pre-wrap; }
.null { color: var(--quiet); font-style: italic; }
.blob { font-family: var(--mono); }

#error { padding: .85rem 1rem; border: 1px solid var(--bad); border-radius: 8px; background: var(--bad-panel); }
#error strong { color: var(--bad); }
mark { border-radius: 3px; background: var(--bad); color: var(--page); }

.cards { columns: 16rem; gap: .75rem; }
article { display: grid; gap: .4rem; margin-bottom: .75rem; padding: .75rem 1rem; break-inside: avoid; }
h3, li { display: flex; align-items: baseline; justify-content: space-between; gap: .75rem; }
h3 small, li small { flex: none; }
ul { padding: 0; font-size: .9rem; list-style: none; }
li small { font-size: .72rem; }
summary { padding: .3rem 0; cursor: pointer; }
summary small { float: right; }
details { border-bottom: 1px solid var(--line); }
details > :not(summary) { margin: 0 0 .3rem 1rem; }

@media (min-width: 56rem) {
  body { padding: 1.5rem 2rem 3rem; }
  body:has(nav) { grid-template-columns: 16rem minmax(0, 1fr); }
  nav { grid-area: 2 / 1; }
  textarea { font-size: .9rem; }
}
@media (hover: none) { #shortcut { display: none; } }
`;

export const SCRIPT = `
const box = document.getElementById("sql");
document.getElementById("shortcut").hidden = false;
box.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) box.form.requestSubmit();
});
const mark = document.querySelector("mark");
if (mark) {
  box.focus();
  box.setSelectionRange(+mark.dataset.offset, +mark.dataset.offset + mark.textContent.length);
}
for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
    button.textContent = "Copied";
  });
}
`;
