// The style of the parts that the public pages and `ui` share.

const THEME = `
:root {
  --page: #f6f6f9; --panel: #fff; --soft: #f1f1f6; --line: #e0e0e8; --edge: #8b8b9b; --text: #1b1b26; --quiet: #5e5e70;
  --accent: #4b4fd0; --on-accent: #fff; --tint: #ececfd; --bad: #b3261e; --bad-tint: #fdf0ef;
  --warn: #855000; --warn-tint: #fff6e3; --string: #0a7360; --number: #a34d00; --function: #a12a7b;
  --hue0: #5b5fe0; --hue1: #14a38b; --hue2: #e8891c; --hue3: #d2529b;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "JetBrains Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #121218; --panel: #1b1b23; --soft: #23232e; --line: #32323f; --edge: #737386; --text: #e9e9f0; --quiet: #a3a3b5;
    --accent: #a5a9ff; --on-accent: #14143a; --tint: #292950; --bad: #ff9d94; --bad-tint: #2f1b1b;
    --warn: #f3c36b; --warn-tint: #2b2413; --string: #66d6bd; --number: #f5b06b; --function: #f09ad2;
    --hue0: #8b8ff7; --hue1: #3cc4ab; --hue2: #f0a24a; --hue3: #e87ab8;
  }
}
.hue0 { --hue: var(--hue0); } .hue1 { --hue: var(--hue1); } .hue2 { --hue: var(--hue2); } .hue3 { --hue: var(--hue3); }
`;

const BASICS = `
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  margin: 0; background: var(--page); color: var(--text); overflow-wrap: anywhere;
  font: 14px/1.5 system-ui, -apple-system, "Segoe UI", Inter, sans-serif;
}
h1, h2, h3, p, ul, ol, dl, dd, pre, figure { margin: 0; }
h1, h2, h3 { font-size: 1em; font-weight: 600; }
ul, ol { padding: 0; list-style: none; }
a { color: var(--accent); text-decoration: none; }
a:hover, p a, main :is(h1, h2) a { text-decoration: underline; }
small { color: var(--quiet); font-size: 12px; font-weight: 400; }
pre, code { font: 13px/1.6 var(--mono); font-variant-ligatures: none; white-space: pre-wrap; }
kbd { padding: 1px 5px; border: 1px solid var(--line); border-radius: 4px; background: var(--panel); font: inherit; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
button, input, select {
  min-width: 0; max-width: 100%; height: 34px; padding: 0 10px; border: 1px solid var(--edge); border-radius: 7px;
  background: var(--panel); color: inherit; font: inherit;
}
button { padding: 0 14px; border-color: var(--line); font-weight: 500; cursor: pointer; white-space: nowrap; }
button:hover { background: var(--soft); }
button.primary { padding: 0 20px; border: 0; background: var(--accent); color: var(--on-accent); font-weight: 600; }
button.primary:hover { filter: brightness(1.1); }
::placeholder { color: var(--quiet); opacity: 1; }
.unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
.description { max-width: 48rem; color: var(--quiet); white-space: pre-line; }
.links { display: flex; flex-wrap: wrap; gap: 0 14px; font-size: 13px; font-weight: 500; }
.links a { padding: 4px 0; }
.panel { min-width: 0; border: 1px solid var(--line); border-radius: 10px; background: var(--panel); }
.panel > pre { padding: 10px 14px; }
.toolbar {
  display: flex; flex-wrap: wrap; align-items: center; gap: 4px 16px; min-height: 44px; padding: 6px 14px;
  border-bottom: 1px solid var(--line);
}
.toolbar h2 { margin-right: auto; }
.toolbar h2 small { margin-left: 4px; }
.toolbar button { height: 28px; padding: 0 10px; font-size: 13px; }
.footer { padding: 8px 14px; border-top: 1px solid var(--line); color: var(--quiet); font-size: 13px; }
.notice { display: grid; gap: 8px; padding: 12px 14px; border-left: 3px solid; border-radius: 8px; }
#error { border-color: var(--bad); background: var(--bad-tint); }
#error strong { color: var(--bad); font-weight: 600; white-space: pre-wrap; }
mark { border-radius: 3px; background: var(--bad); color: var(--page); }
`;

const LAYOUT = `
header {
  display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 0 24px; min-height: 52px;
  padding: 8px 16px; border-bottom: 1px solid var(--line); background: var(--panel);
}
header a { display: flex; align-items: center; gap: 9px; color: inherit; font-size: 16px; }
header p { color: var(--quiet); font-size: 13px; }
.logo { flex: none; width: 26px; height: 26px; }
main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 16px; align-content: start; padding: 16px; }
nav { padding: 4px 10px 32px; border-top: 1px solid var(--line); }
nav h2, aside > h2, .overview > h2 {
  color: var(--quiet); font-size: 12px; letter-spacing: .04em; text-transform: uppercase;
}
nav h2 { padding: 18px 8px 6px; }
.entry { position: relative; }
.entry > a { display: flex; align-items: baseline; gap: 8px; padding: 4px 8px; border-radius: 6px; color: inherit; }
.entry[data-table] > a { margin-left: 26px; padding-left: 4px; }
.entry > a:hover { background: var(--tint); text-decoration: none; }
.entry > a[aria-current=page] { background: var(--tint); color: var(--accent); font-weight: 600; }
.entry summary {
  position: absolute; top: 2px; left: 0; display: grid; place-content: center; width: 25px; height: 25px;
  border-radius: 6px; cursor: pointer; list-style: none;
}
.entry summary::-webkit-details-marker { display: none; }
.entry summary:hover { background: var(--tint); }
.entry summary::before {
  content: ""; width: 6px; height: 6px; border: solid var(--quiet); border-width: 0 1.5px 1.5px 0; rotate: -45deg;
}
.entry [open] summary::before { rotate: 45deg; }
.entry .columns { margin: 0 8px 6px 12px; padding-left: 17px; border-left: 1px solid var(--line); }
.columns li { display: flex; align-items: baseline; gap: 8px; padding: 1px 0; font-size: 13px; }
.columns span, .entry span:not(.unseen) { flex: auto; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.columns small, .entry small { flex: none; }
.columns small { max-width: 50%; overflow: hidden; font-size: 11px; text-transform: lowercase; white-space: nowrap; }
.split { display: grid; grid-template-columns: minmax(0, 1fr); gap: 16px; align-items: start; }
@media (min-width: 56rem) {
  body:has(nav) { display: grid; grid-template: auto 1fr / 15rem minmax(0, 1fr); min-height: 100vh; }
  header { grid-column: 1 / -1; }
  main { padding: 20px 24px 40px; }
  body:not(:has(nav)) main { max-width: 72rem; margin: auto; }
  nav { grid-area: 2 / 1; border-top: 0; border-right: 1px solid var(--line); }
}
`;

const EDITOR = `
#query { position: relative; }
#query:has(textarea:focus) { border-color: var(--accent); box-shadow: 0 0 0 3px var(--tint); }
#query:has([aria-invalid]) { border-color: var(--bad); }
.editor { display: grid; max-height: 55vh; overflow: auto; }
.editor > * {
  grid-area: 1 / 1; min-width: 0; min-height: 104px; margin: 0; padding: 12px 14px; border: 0; outline: 0;
  background: none; color: inherit; font: 13.5px/1.6 var(--mono); font-variant-ligatures: none;
  white-space: pre-wrap; overflow-wrap: break-word; tab-size: 2; resize: none;
}
.editor pre + textarea { overflow: hidden; color: transparent; caret-color: var(--text); }
.editor textarea::selection { background: #7c83f055; }
.controls {
  display: flex; flex-wrap: wrap; align-items: center; gap: 8px; padding: 8px 10px;
  border-top: 1px solid var(--line);
}
#shortcuts { margin-left: auto; padding-right: 4px; }
.fields { display: flex; flex-wrap: wrap; align-items: end; gap: 8px; }
.fields label { display: grid; gap: 2px; color: var(--quiet); font-size: 12px; }
.fields label input { color: var(--text); font-size: 14px; }
#fields:has(label) { padding: 0 14px 12px; }
.keyword { color: var(--accent); } .string { color: var(--string); } .numeral { color: var(--number); }
.call { color: var(--function); } .comment { color: var(--quiet); }
#completions {
  position: absolute; z-index: 3; width: min(20rem, 90%); padding: 4px; border: 1px solid var(--line);
  border-radius: 8px; background: var(--panel); box-shadow: 0 8px 24px #0003;
}
#completions li {
  display: flex; justify-content: space-between; gap: 12px; padding: 3px 8px; border-radius: 5px;
  font: 13px/1.6 var(--mono); cursor: pointer;
}
#completions small { flex: none; font-family: system-ui, sans-serif; }
#completions li:hover, #completions [aria-selected=true] { background: var(--tint); }
/* A phone zooms in on any smaller field. */
@media (hover: none) { #shortcuts { display: none; } .editor > *, input, select, .fields label input { font-size: 16px; } }
`;

const RESULT = `
#result { overflow: hidden; }
.tabs { display: flex; padding: 2px; border-radius: 8px; background: var(--soft); font-size: 13px; font-weight: 500; }
.tabs a { padding: 3px 11px; border-radius: 6px; color: var(--quiet); text-decoration: none; }
.tabs [aria-current=true] { background: var(--panel); color: var(--text); box-shadow: 0 0 0 1px var(--line); }
.rows { position: relative; max-height: 72vh; overflow: auto; outline-offset: -2px; }
table { width: 100%; border-collapse: collapse; font-size: 13px; }
th, td { padding: 6px 14px; text-align: left; vertical-align: top; white-space: pre; }
thead th { position: sticky; top: 0; background: var(--soft); font-weight: 600; }
tbody tr + tr { border-top: 1px solid var(--line); }
tbody tr:hover { background: var(--page); }
th.number, td.number { text-align: right; font-variant-numeric: tabular-nums; }
td.long { min-width: min(26rem, 70vw); white-space: pre-wrap; }
td.null, dd.null { color: var(--quiet); font-style: italic; }
td.blob, dd.blob { font-family: var(--mono); }
.bars thead th { white-space: normal; }
.bars tbody tr { border: 0; }
.bars tbody th { max-width: min(16rem, 34vw); overflow: hidden; font-weight: 400; text-overflow: ellipsis; white-space: nowrap; }
.bars tbody th, .bars td { width: 0; padding-block: 5px; }
.bars td.number { padding-right: 0; }
.bars td.bar { width: auto; min-width: 70px; padding-left: 8px; vertical-align: middle; }
.bar svg { display: block; width: 100%; height: 14px; fill: var(--hue); }
.lines figure { padding: 12px 22px 40px 64px; }
figcaption { margin: 0 0 18px -50px; color: var(--quiet); font-size: 13px; }
figcaption strong { color: var(--text); font-weight: 600; }
.plot { display: block; width: 100%; height: 150px; }
figure:only-child .plot { height: 280px; }
.plot, .plot svg { overflow: visible; }
.plot line { stroke: var(--line); }
.plot text { fill: var(--quiet); font-size: 11px; }
.plot .middle { text-anchor: middle; } .plot .last { text-anchor: end; }
.plot path { fill: none; stroke: var(--hue); stroke-width: 2; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.plot circle { fill: transparent; stroke: transparent; stroke-width: 10; }
.plot.marked circle, .plot circle:hover { fill: var(--hue); }
@media (max-width: 40rem) { .plot .middle { display: none; } }
`;

export const STYLE: string = THEME + BASICS + LAYOUT + EDITOR + RESULT;
