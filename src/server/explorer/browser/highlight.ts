// Colours SQL in the browser. This and the other scripts here are text, since Val Town has no step that could bundle
// them, and a module there cannot read its own files.

const KEYWORDS = `SELECT FROM WHERE GROUP ORDER BY HAVING LIMIT OFFSET JOIN LEFT RIGHT FULL INNER OUTER CROSS NATURAL ON
  USING AS AND OR NOT NULL IS IN LIKE GLOB REGEXP MATCH BETWEEN EXISTS CASE WHEN THEN ELSE END DISTINCT ALL UNION
  INTERSECT EXCEPT WITH RECURSIVE MATERIALIZED VALUES ASC DESC NULLS CAST COLLATE ESCAPE FILTER OVER PARTITION WINDOW
  ROWS RANGE UNBOUNDED PRECEDING FOLLOWING TRUE FALSE INSERT INTO UPDATE SET DELETE RETURNING CONFLICT CREATE DROP ALTER
  TABLE VIEW INDEX PRIMARY REFERENCES PRAGMA SHOW TABLES DESCRIBE`.split(/\s+/);

export const HIGHLIGHT: string = String.raw`
const KEYWORDS = new Set(${JSON.stringify(KEYWORDS)});
const TOKEN = new RegExp([
  /(?<comment>--.*|\/\*[^]*?(?:\*\/|$))/,
  /(?<string>'[^']*'?)/,
  /(?<name>"[^"]*"?)/,
  /(?<numeral>\d[\w.]*|[:@$]\w+)/,
  /(?<word>[\p{L}_][\p{L}\w]*)/u,
  /\s+|[^]/,
].map(({ source }) => source).join("|"), "gu");

/** The tokens of a text, each with its kind and where it starts. */
function tokensOf(sql) {
  return Array.from(sql.matchAll(TOKEN), ({ 0: text, index, groups }) => {
    let kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    if (kind === "word" && KEYWORDS.has(text.toUpperCase())) kind = "keyword";
    else if (kind === "word" && sql[index + text.length] === "(") kind = "call";
    return { text, index, kind };
  });
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Fills an element with coloured SQL. The last line break makes an empty last line take room. */
function highlight(target, sql) {
  const nodes = new DocumentFragment();
  for (const { text, kind } of tokensOf(sql)) nodes.append(kind ? element("span", { className: kind }, text) : text);
  target.replaceChildren(nodes, sql.endsWith("\n") ? "\n" : "");
}

function highlightBlocks() {
  for (const block of document.querySelectorAll("[data-sql]")) highlight(block, block.textContent);
}
highlightBlocks();
`;
