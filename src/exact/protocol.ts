// The limits of the plain protocol, which every source is assumed to have.
import { applyEdits, type Edit, replacing, tokens } from "../sql/parse.ts";

export const PROTOCOL_LIMITS = {
  sqlChars: 100_000,
  statementArgs: 500,
  batchStatements: 500,
  responseBytes: 10_000_000,
} as const;

/** A statement that any source binds faithfully: its arguments are all text. */
export interface PlainStatement {
  sql: string;
  args: string[];
}

const SHORTEST_WORTH_LIFTING = 20;

/** Brings a statement with no parameters within the limit on text, if it can, by lifting long literals into arguments. */
export function fitStatement(sql: string): PlainStatement {
  let excess = sql.length - PROTOCOL_LIMITS.sqlChars;
  if (excess <= 0) return { sql, args: [] };
  const longestFirst = [...tokens(sql)]
    .filter(({ kind, length }) => (kind === "STRING" || kind === "BLOB") && length >= SHORTEST_WORTH_LIFTING)
    .sort((a, b) => b.length - a.length);
  const lifted: (Edit & { arg: string })[] = [];
  for (const token of longestFirst.slice(0, PROTOCOL_LIMITS.statementArgs)) {
    if (excess <= 0) break;
    const [text, arg] = token.kind === "BLOB"
      ? ["unhex(?)", token.text.slice(2, -1)]
      : ["?", token.text.slice(1, -1).replaceAll("''", "'")];
    lifted.push({ ...replacing(token, text), arg });
    excess -= token.length - text.length;
  }
  lifted.sort((a, b) => a.offset - b.offset);
  return { sql: applyEdits(sql, lifted), args: lifted.map(({ arg }) => arg) };
}
