// Enough of SQL's words to colour and complete a text that is still being typed.

export const KEYWORDS: Set<string> = new Set(
  `SELECT FROM WHERE GROUP ORDER BY HAVING LIMIT OFFSET JOIN LEFT RIGHT FULL INNER OUTER CROSS NATURAL ON
  USING AS AND OR NOT NULL IS IN LIKE GLOB REGEXP MATCH BETWEEN EXISTS CASE WHEN THEN ELSE END DISTINCT ALL UNION
  INTERSECT EXCEPT WITH RECURSIVE MATERIALIZED VALUES ASC DESC NULLS CAST COLLATE ESCAPE FILTER OVER PARTITION WINDOW
  ROWS RANGE UNBOUNDED PRECEDING FOLLOWING TRUE FALSE INSERT INTO UPDATE SET DELETE RETURNING CONFLICT CREATE DROP ALTER
  TABLE VIEW INDEX PRIMARY REFERENCES PRAGMA SHOW TABLES DESCRIBE`.split(/\s+/),
);

const TOKEN = new RegExp(
  [
    /(?<comment>--.*|\/\*[^]*?(?:\*\/|$))/,
    /(?<string>'[^']*(?:''[^']*)*'?)/,
    /(?<name>"[^"]*(?:""[^"]*)*"?)/,
    /(?<numeral>\d[\w.]*|[:@$]\w+)/,
    /(?<word>[\p{L}_][\p{L}\w]*)/u,
    /\s+|[^]/,
  ].map(({ source }) => source).join("|"),
  "gu",
);

export interface Token {
  text: string;
  index: number;
  /** Also its class in the style sheet. Spaces and signs have none. */
  kind?: string;
}

export function tokensOf(sql: string): Token[] {
  return Array.from(sql.matchAll(TOKEN), ({ 0: text, index, groups = {} }) => {
    let kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    if (kind === "word" && KEYWORDS.has(text.toUpperCase())) kind = "keyword";
    else if (kind === "word" && sql[index + text.length] === "(") kind = "call";
    return { text, index, kind };
  });
}
