import { SqliteUniverseError } from "../core/errors.ts";

const MAX_QUOTED_CHARS = 40;

export function badFile(message: string): SqliteUniverseError {
  return new SqliteUniverseError("BAD_FILE", message);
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
