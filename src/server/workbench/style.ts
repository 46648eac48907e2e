/** What only the workbench has: the list of sources, notices, panels and the plan. */
export const WORKBENCH_STYLE = `
#output { display: grid; grid-template-columns: minmax(0, 1fr); gap: 12px; transition: opacity .2s .2s; }
#output[aria-busy=true] { opacity: .45; }
#progress { font-variant-numeric: tabular-nums; }
#cancel { order: 1; color: var(--bad); }
#progress, #shortcuts { order: 2; }
p.notice { border-color: var(--accent); background: var(--tint); }
p.warning { border-color: var(--warn); background: var(--warn-tint); }
.warning strong, .writes { color: var(--warn); font-weight: 600; }
.welcome { padding: 12px 15px; }
.welcome dt { margin-top: 14px; color: var(--quiet); font-size: 13px; }

button.link { height: auto; padding: 0; border: 0; background: none; color: var(--accent); font-weight: 400; }
button.danger { color: var(--bad); }
#download-notice { grid-auto-flow: column; align-items: center; justify-content: space-between; }
#output { scroll-margin-top: 12px; }

.toolbar input { flex: 1; max-width: 22rem; height: 30px; }
form.toolbar { gap: 4px 8px; }
.pager { margin-left: auto; }
th a { color: inherit; }
[aria-sort] a { color: var(--accent); }
[aria-sort=ascending] a::after { content: " ↑" / ""; }
[aria-sort=descending] a::after { content: " ↓" / ""; }
th.lead, td.lead { width: 0; padding: 0; white-space: nowrap; }
.lead a { display: block; padding: 6px 4px 6px 14px; }
.value { display: grid; grid-template-columns: minmax(0, 1fr) auto; align-items: start; gap: 4px 8px; padding: 6px 14px; }
.value label { grid-column: 1 / -1; font-weight: 500; }
.value > span { white-space: pre-wrap; }
.value .null { color: var(--quiet); font-style: italic; }
.value textarea {
  min-height: 34px; max-height: 40vh; padding: 5px 10px; border: 1px solid var(--edge); border-radius: 7px;
  background: var(--panel); color: inherit; font: inherit; field-sizing: content; resize: vertical;
}
.value select { width: 7.5rem; }
.row .controls { margin-top: 8px; }
#preview { border-color: var(--accent); }
.heading { display: flex; flex-wrap: wrap; align-items: baseline; justify-content: space-between; gap: 0 16px; }
.heading h2 { font-size: 16px; }
.change { padding: 8px 14px; }
.tick { display: flex; align-items: center; gap: 8px; white-space: nowrap; }
.tick input { flex: none; width: 18px; height: 18px; margin: 0; }
del, ins { padding: 1px 3px; border-radius: 4px; }
del { background: var(--bad-tint); color: var(--bad); }
ins { background: var(--tint); text-decoration: none; }
.history a { display: grid; gap: 2px; padding: 8px 14px; color: inherit; }
.history a:hover { background: var(--tint); text-decoration: none; }
.history li + li { border-top: 1px solid var(--line); }
.history pre { max-height: 6.4em; overflow: hidden; }
@media (hover: none) { .value textarea { font-size: 16px; } }
@media (min-width: 48rem) {
  .value { grid-template-columns: 12rem minmax(0, 1fr) auto; }
  .value label { grid-column: auto; }
  .value:has(textarea) label { padding-top: 6px; }
}

nav > .links { padding: 10px 8px 0; }
.finder { display: flex; gap: 6px; padding-top: 6px; }
.finder input { flex: 1; }
.finder button { padding: 0 10px; }
#sources > p, #sources section > p { margin: 8px; font-size: 12px; }
#sources .notice, #plan .notice { padding: 6px 10px; font-size: 12px; }
#sources h2, #plan h3 {
  display: flex; align-items: baseline; gap: 8px; color: var(--text); font-size: 14px; letter-spacing: 0; text-transform: none;
}
#sources h2 { padding-bottom: 3px; }
#sources h2::before { content: ""; flex: none; width: 9px; height: 9px; margin-right: 5px; border-radius: 50%; background: var(--hue); }
#sources h2 small, #plan h3 small { flex: none; margin-left: auto; }

#plan { display: grid; gap: 8px; }
#plan h2 { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 12px; }
#plan h2 small { letter-spacing: 0; text-transform: none; }
#plan ol { display: grid; grid-template-columns: minmax(0, 1fr); gap: 10px; }
#plan li { position: relative; padding: 9px 12px; }
#plan li:not(.local) { margin-left: 30px; border-left: 3px solid var(--hue); }
/* Each source's line runs left and then down, and the last one ends in an arrow. */
#plan li:not(.local)::before, #plan li:not(.local):not(:first-child)::after {
  content: ""; position: absolute; top: 20px; bottom: -12px; left: -19px; width: 16px;
  border: solid var(--edge); border-width: 1.5px 0 0 1.5px; border-top-left-radius: 8px;
}
#plan li:not(.local):not(:first-child)::after { top: 0; border-top: 0; border-radius: 0; }
#plan .local:not(:first-child) { margin-top: 6px; }
#plan .local:not(:first-child)::before {
  content: ""; position: absolute; top: -8px; left: 8.5px; border: 5px solid transparent; border-top: 7px solid var(--edge);
}
#plan summary {
  display: flex; flex-wrap: wrap; align-items: baseline; gap: 3px 8px; margin: 4px -6px 0; padding: 3px 6px; border-radius: 6px;
  font-size: 12.5px; cursor: pointer; list-style: none; font-variant-numeric: tabular-nums;
}
#plan summary::-webkit-details-marker { display: none; }
#plan summary:hover { background: var(--soft); }
#plan summary::after { content: "SQL ▸" / ""; margin-left: auto; color: var(--accent); font-size: 11px; font-weight: 500; }
#plan [open] summary::after { content: "SQL ▾" / ""; }
#plan summary strong { font-weight: 600; }
#plan summary span { margin-left: auto; }
#plan svg { width: 100%; height: 5px; border-radius: 2px; background: var(--soft); fill: var(--hue); }
#plan pre { margin-top: 4px; padding: 8px; border-radius: 6px; background: var(--page); font-size: 11.5px; }
#output > #plan { max-width: 46rem; }
@media (min-width: 56rem) { nav { position: sticky; top: 0; max-height: 100vh; overflow: auto; } }
@media (min-width: 72rem) { .split:has(#plan) { grid-template-columns: minmax(0, 1fr) 21rem; } }
`;
