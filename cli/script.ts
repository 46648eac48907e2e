// The statements to run, from an argument, a file or standard input.
import process from "node:process";
import { during, invalid } from "../src/core/errors.ts";
import { readPieces } from "../src/core/pieces.ts";
import { isInspection } from "../src/federation/inspect.ts";
import { isRead, textOf, tokens } from "../src/sql/parse.ts";
import { endedRanges, statementRanges, withSelect } from "../src/sql/script.ts";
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
  const [{ textOf: decoded }, { readLocalFile }] = await Promise.all([
    import("../src/formats/decode.ts"),
    import("../src/platform/localFile.ts"),
  ]);
  const tooLarge = (): Error => invalid(`it is larger than ${MAX_SCRIPT_BYTES} bytes.`);
  try {
    const bytes = await (file === undefined
      ? readPieces(process.stdin, MAX_SCRIPT_BYTES, tooLarge)
      : readLocalFile(file, MAX_SCRIPT_BYTES, tooLarge));
    return [...decoded(bytes, { advice: "Save it as UTF-8." })()].join("");
  } catch (error) {
    throw during(`Cannot read ${file ?? "standard input"}`, error);
  }
}

export function splitStatements(script: string): string[] {
  return statementRanges(script).map((range) => withSelect(textOf(script, range)));
}

/** The statements that a semicolon has ended, and the text after them. */
export function endedStatements(script: string): { statements: string[]; rest: string } {
  const { ranges, rest } = endedRanges(script);
  return { statements: ranges.map((range) => withSelect(textOf(script, range))), rest: script.slice(rest) };
}

/** Whether it has a result to print or save. */
export function givesRows(statement: string): boolean {
  const kinds = Array.from(tokens(statement), ({ kind }) => kind);
  if (kinds[0] === "PRAGMA") return !kinds.includes("EQ");
  return isRead(statement) || isInspection(statement) || kinds.includes("RETURNING");
}
