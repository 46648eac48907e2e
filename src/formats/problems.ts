// Refusals, and the words that they share with warnings.
import { SqliteUniverseError } from "../core/errors.ts";

const MAX_QUOTED_CHARS = 40;
export const MAX_COLUMNS = 2000;

export function badFile(message: string, cause?: unknown): SqliteUniverseError {
  return new SqliteUniverseError("BAD_FILE", message, { cause });
}

/** A refusal that an option may lift. `advice.ts` tries the candidates, and names those with which the file reads. */
export class Doubt extends SqliteUniverseError {
  /** The likeliest candidate comes first. */
  constructor(message: string, readonly candidates: string[]) {
    super("BAD_FILE", message);
  }
}

/** An error by itself, but among the files of a glob it is only left out. */
export class EmptyFile extends SqliteUniverseError {
  constructor(message = "the file is empty.") {
    super("BAD_FILE", message);
  }
}

export class NoSuchSheet extends SqliteUniverseError {
  /** `sheets` are those that there are. */
  constructor(message: string, readonly sheets: string[]) {
    super("NOT_FOUND", message);
  }
}

/** `what` is such as "it has more than 5 rows". */
export function pastLimit(what: string, limit: "rows" | "bytes" | "rowBytes" | "nesting"): SqliteUniverseError {
  return new SqliteUniverseError("LIMIT_EXCEEDED", `${what}. Raise limits.${limit}.`);
}

export function rowTooLong(rowBytes: number, what = "a row"): SqliteUniverseError {
  return pastLimit(`${what} is longer than ${rowBytes} bytes`, "rowBytes");
}

export function checkRows(rows: number, maxRows: number): void {
  if (rows > maxRows) throw pastLimit(`it has more than ${maxRows} rows`, "rows");
}

export function checkWidth(columns: number): void {
  if (columns <= MAX_COLUMNS) return;
  throw new SqliteUniverseError("LIMIT_EXCEEDED", `it has more than ${MAX_COLUMNS} columns, which is SQLite's limit.`);
}

/** The end of a message that names the options which would settle a doubt. */
export function settleWith(...options: string[]): string {
  return `Add ${options.map((option) => `#${option}`).join(" or ")} to the name.`;
}

/** A piece of a file, short and on one line, for a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTED_CHARS ? `${text.slice(0, MAX_QUOTED_CHARS)}…` : text);
}

/** LF, CR LF and CR each count once. */
export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = -1; (at = text.indexOf("\n", at + 1)) >= 0;) count++;
  for (let at = -1; (at = text.indexOf("\r", at + 1)) >= 0;) count += Number(text[at + 1] !== "\n");
  return count;
}
