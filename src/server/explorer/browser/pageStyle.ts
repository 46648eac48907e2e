/** What only the public pages have: cards, filters, facets and a row's values. A shade shows where a table scrolls on. */
export const PAGE_STYLE = `
.heading { display: flex; flex-wrap: wrap; align-items: baseline; justify-content: space-between; gap: 2px 16px; }
.heading h2 { font-size: 20px; }
.heading .description { flex-basis: 100%; max-width: none; }
.overview { display: grid; gap: 8px; }
.cards { columns: 15rem; gap: 12px; }
article { display: grid; grid-template-columns: minmax(0, 1fr); gap: 6px; margin-bottom: 12px; padding: 12px 14px; break-inside: avoid; }
article .description { font-size: 13px; }
h3 { display: flex; align-items: baseline; justify-content: space-between; gap: 12px; }
h3 small { flex: none; }
.snippets { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)); gap: 16px; }
.snippets pre { color: var(--quiet); font-size: 12px; }
.notes { display: grid; gap: 2px; font-size: 13px; }
.notes dt, .notes dd { display: inline; }
.notes dt { margin-right: 8px; font-weight: 600; }
.notes dd { color: var(--quiet); }
.chips { display: flex; flex-wrap: wrap; gap: 8px; }
.chips li { padding: 4px 12px; border-radius: 16px; background: var(--tint); font-size: 13px; }
.chips [aria-label], .facet h3 a { margin: -4px -8px -4px 0; padding: 4px 8px; font-weight: 600; }
th a { color: inherit; }
[aria-sort] a { color: var(--accent); }
[aria-sort=ascending] a::after { content: " ↑" / ""; }
[aria-sort=descending] a::after { content: " ↓" / ""; }
th.lead, td.lead { width: 0; padding: 0; }
.lead a { display: block; padding: 4px 10px 4px 14px; font-size: 16px; font-weight: 600; line-height: 22px; }
.lead a:hover { background: var(--tint); text-decoration: none; }
.lead + * { padding-left: 4px; }
td a + small, dd a + small { padding: 0 5px; border-radius: 4px; background: var(--soft); font-size: 11px; }
[aria-sort] a { scroll-margin-inline: 2rem; }
.pager a { text-decoration: none; }
[role=search] input { flex: 1 1 8rem; max-width: 24rem; }
time { white-space: nowrap; }
.rows {
  --cover: var(--panel) 24px, #0000; --shade: color-mix(in srgb, var(--text) 35%, #0000), #0000;
  background:
    linear-gradient(to left, var(--cover)) right / 48px no-repeat local,
    linear-gradient(to right, var(--cover)) left / 48px no-repeat local,
    linear-gradient(to left, var(--shade)) right / 16px no-repeat scroll,
    linear-gradient(to right, var(--shade)) left / 16px no-repeat scroll;
}
aside { display: grid; grid-template-columns: minmax(0, 1fr); gap: 10px; }
aside select { flex: 1; }
.facet { padding: 10px 8px; }
.facet h3, .facet > small { padding: 0 6px 4px; font-size: 13px; }
.facet li { position: relative; display: flex; align-items: baseline; gap: 8px; margin-top: 2px; padding: 2px 6px; font-size: 13px; }
.facet svg { position: absolute; inset: 0; width: 100%; height: 100%; fill: var(--tint); }
.facet li > :not(svg) { position: relative; white-space: nowrap; }
.facet li > a, .facet li > span { flex: 1; overflow: hidden; color: inherit; text-overflow: ellipsis; }
.record div { display: grid; gap: 0 16px; padding: 8px 14px; }
.record div + div { border-top: 1px solid var(--line); }
.record dt { color: var(--quiet); }
.record dt small { display: block; }
.record dd { white-space: pre-wrap; }
@media (min-width: 40rem) { .record div { grid-template-columns: 13rem minmax(0, 1fr); } }
@media (min-width: 72rem) { .split { grid-template-columns: minmax(0, 1fr) 14rem; } }
`;
