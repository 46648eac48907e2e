// The statements in a form or a link, and where in the editor an error of theirs lies.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { InArgs } from "../../core/types.ts";
import { isInspection } from "../../federation/inspect.ts";
import { type Range, textOf, tokens, tryParse } from "../../sql/parse.ts";
import { foldName, unquoted } from "../../sql/quote.ts";
import { statementRanges, withSelect } from "../../sql/script.ts";
import { onlyReads } from "../live/reads.ts";
import { argumentsOf, fieldsOf, parameterNames } from "../queries/parameters.ts";

export interface Statement {
  sql: string;
  args: InArgs;
}

/** With the blank lines around it, so that a place in it is the same place in the editor. */
export function sqlOf(parameters: URLSearchParams): string {
  return parameters.get("sql")?.replaceAll("\r\n", "\n") ?? "";
}

/** A parameter has one type in the whole script, which is the one that its field shows. */
export function statementsOf(parameters: URLSearchParams): Statement[] {
  const script = sqlOf(parameters);
  const fields = fieldsOf(script, parameters);
  const statements = statementRanges(script).map((range) => {
    const sql = withSelect(textOf(script, range));
    const names = parameterNames(sql);
    return { sql, args: argumentsOf(fields.filter(({ name }) => names.includes(name))) };
  });
  if (statements.length === 0) throw invalid("There is no statement to run.");
  return statements;
}

/** It throws a syntax error for what cannot be parsed. */
export function mayChange({ sql }: Statement): boolean {
  return !isInspection(sql) && !onlyReads(sql);
}

/** The error with an offset that counts from the script's start, or with none if its statement is in doubt. */
export function placedIn(script: string, { code, message, offset }: SqliteUniverseError): SqliteUniverseError {
  const range = offset === undefined ? undefined : culprit(script, code === "SYNTAX_ERROR", message, offset);
  if (!range) return new SqliteUniverseError(code, message);
  const written = textOf(script, range);
  const [first] = tokens(written);
  // A statement that begins with FROM, also after EXPLAIN, was given a SELECT.
  const start = /^(?:EXPLAIN\s+(?:ANALYZE\s+|QUERY\s+PLAN\s+)?)?(?=FROM\b)/i.exec(written.slice(first.offset));
  const place = start ? Math.max(first.offset + start[0].length, offset! - "SELECT * ".length) : offset!;
  // The page shows the line and the column, which the message counts within its statement.
  return new SqliteUniverseError(code, message.replace(/(?<=Syntax error) at line \d+, column \d+/, ""), {
    offset: range.offset + place,
  });
}

/** An error does not say which statement of a batch it is about, but it quotes what is at its offset. */
function culprit(script: string, isSyntax: boolean, message: string, offset: number): Range | undefined {
  const ranges = statementRanges(script);
  if (ranges.length === 1) return ranges[0];
  const statements = ranges.map((range) => ({ range, sql: withSelect(textOf(script, range)) }));
  if (isSyntax) return statements.find(({ sql }) => !isInspection(sql) && !tryParse(sql))?.range;
  const words = new Set(foldName(message).match(/[\p{L}\w]+/gu));
  const isQuoted = (text: string): boolean =>
    foldName(unquoted(text)).match(/[\p{L}\w]+/gu)?.every((word) => words.has(word)) ?? false;
  const suspects = statements.flatMap(({ range, sql }) => {
    const quoted = [...tokens(sql)].filter(({ text }) => isQuoted(text));
    const names = new Set(quoted.filter(({ kind }) => kind === "ID").map(({ text }) => foldName(text)));
    return quoted.some((token) => token.offset === offset) ? { range, score: names.size } : [];
  }).sort((a, b) => b.score - a.score);
  return suspects[0]?.score === suspects[1]?.score ? undefined : suspects[0].range;
}
