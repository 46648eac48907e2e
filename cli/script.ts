// The statements to run, from an argument, a file or standard input.
import process from "node:process";
import { during, invalid } from "../src/core/errors.ts";
import { readPieces } from "../src/core/pieces.ts";
import { endOf, isRead, tokens } from "../src/sql/parse.ts";
import { isInspection } from "./universe/inspect.ts";
import { takeStandardInput } from "./universe/stdin.ts";

const MAX_SCRIPT_BYTES = 100_000_000;

export async function readStatements(argument: string | undefined, file: string | undefined): Promise<string[]> {
  if (argument !== undefined && file !== undefined) throw invalid("Give the SQL or --file, not both.");
  const given = argument ?? file;
  const isPiped = given === "-" || (given === undefined && !process.stdin.isTTY);
  const script = isPiped ? await readScript() : file === undefined ? argument : await readScript(file);
  const statements = splitStatements(script ?? "");
  if (statements.length === 0) {
    throw invalid("There is no SQL. Give it as an argument, with --file or on standard input.");
  }
  return statements;
}

/** Without a file, it reads standard input. */
export async function readScript(file?: string): Promise<string> {
  if (file === undefined) takeStandardInput();
  const [{ textOf }, { readLocalFile }] = await Promise.all([
    import("../src/formats/decode.ts"),
    import("../src/platform/localFile.ts"),
  ]);
  const tooLarge = (): Error => invalid(`it is larger than ${MAX_SCRIPT_BYTES} bytes.`);
  try {
    const bytes = await (file === undefined
      ? readPieces(process.stdin, MAX_SCRIPT_BYTES, tooLarge)
      : readLocalFile(file, MAX_SCRIPT_BYTES, tooLarge));
    return [...textOf(bytes, { advice: "Save it as UTF-8." })()].join("");
  } catch (error) {
    throw during(`Cannot read ${file ?? "standard input"}`, error);
  }
}

export function splitStatements(script: string): string[] {
  const { statements, rest } = endedStatements(script);
  return tokens(rest).next().done ? statements : [...statements, withSelect(rest)];
}

/** Cuts at semicolons as SQLite's shell does: inside a trigger, only at one that follows `; END`. */
export function endedStatements(script: string): { statements: string[]; rest: string } {
  const statements: string[] = [];
  let [start, kinds] = [0, [] as string[]];
  for (const token of tokens(script)) {
    const isTrigger = kinds[0] === "CREATE" && kinds[kinds[1] === "TEMP" ? 2 : 1] === "TRIGGER";
    if (token.kind !== "SEMI" || (isTrigger && kinds.slice(-2).join() !== "SEMI,END")) {
      kinds.push(token.kind);
      continue;
    }
    if (kinds.length > 0) statements.push(withSelect(script.slice(start, token.offset)));
    [start, kinds] = [endOf(token), []];
  }
  return { statements, rest: script.slice(start) };
}

/** Whether it has a result to print or save. */
export function givesRows(statement: string): boolean {
  const kinds = Array.from(tokens(statement), ({ kind }) => kind);
  if (kinds[0] === "PRAGMA") return !kinds.includes("EQ");
  return isRead(statement) || isInspection(statement) || kinds.includes("RETURNING");
}

/** What a statement that begins with EXPLAIN, EXPLAIN ANALYZE or EXPLAIN QUERY PLAN asks about. */
export function explainedBy(statement: string): { sql: string; analyze: boolean } | undefined {
  const [first, second, third, fourth] = tokens(statement);
  if (first?.kind !== "EXPLAIN") return undefined;
  const analyze = second?.kind === "ANALYZE";
  const start = analyze ? third : second?.kind === "QUERY" && third?.kind === "PLAN" ? fourth : second;
  if (!start) throw invalid("EXPLAIN takes a SELECT.");
  // Blanks keep the place of a mistake.
  return {
    sql: withSelect(statement.slice(0, start.offset).replace(/./g, " ") + statement.slice(start.offset)),
    analyze,
  };
}

/** As in DuckDB, `FROM t` is short for `SELECT * FROM t`. */
function withSelect(sql: string): string {
  const [{ kind, offset }] = tokens(sql);
  return kind === "FROM" ? `${sql.slice(0, offset)}SELECT * ${sql.slice(offset)}` : sql;
}
