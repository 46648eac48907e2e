// Finds the documents of a JSON or JSON Lines text, and checks them. SQLite is the parser: unlike `JSON.parse`, it
// keeps every digit of a number and the order of keys.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Database } from "../../wasm/database.ts";
import { badFile, countLineBreaks, excerpt } from "../problems.ts";

const [QUOTE, BACKSLASH, LF, CR, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'"\\\n\r[]{}']
  .map((character) => character.charCodeAt(0));

export interface JsonDocument {
  text: string;
  /** Where it starts in the file's text. */
  offset: number;
}

export function documentsOf(db: Database, text: string, maxNesting: number): JsonDocument[] {
  const parts = topLevelParts(text, maxNesting);
  if (parts.length === 0) throw badFile("the file is empty.");
  // SQLite would take a NUL for the end, and so lose what follows.
  if (text.includes("\0")) throw syntaxError(text, text.indexOf("\0"));
  return db.withPrepared("SELECT json_error_position(?)", (check) => {
    const errorIn = (document: string): number => {
      check.bind([document]);
      check.step();
      return check.row(1, false)[0] as number;
    };
    // Comments can make one document look like several.
    if (parts.length > 1 && errorIn(parts[0].text) + errorIn(parts.at(-1)!.text) > 0 && errorIn(text) === 0) {
      return [{ text, offset: 0 }];
    }
    for (const part of parts) {
      const position = errorIn(part.text);
      if (position > 0) throw syntaxError(text, part.offset + offsetOfCharacter(part.text, position - 1));
    }
    return parts;
  });
}

/** Cuts at each line break that is outside all brackets, and refuses brackets that nest too deeply. */
function topLevelParts(text: string, maxNesting: number): JsonDocument[] {
  const parts: JsonDocument[] = [];
  let [depth, offset, isInString] = [0, 0, false];
  const cutAt = (end: number): void => {
    if (/\S/.test(text.slice(offset, end))) parts.push({ text: text.slice(offset, end), offset });
    offset = end + 1;
  };
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === QUOTE) isInString = !isInString;
    else if (isInString) i += Number(code === BACKSLASH);
    else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) depth--;
    else if (depth === 0 && (code === LF || code === CR)) cutAt(i);
    else if ((code === OPEN_ARRAY || code === OPEN_OBJECT) && ++depth > maxNesting) {
      const message = `line ${lineAt(text, i)} nests more than ${maxNesting} levels deep. Raise limits.nesting.`;
      throw new SqliteUniverseError("LIMIT_EXCEEDED", message);
    }
  }
  cutAt(text.length);
  return parts;
}

/** SQLite counts code points, and a string counts UTF-16 units. */
function offsetOfCharacter(text: string, index: number): number {
  let offset = 0;
  while (index-- > 0) offset += text.codePointAt(offset)! > 0xffff ? 2 : 1;
  return offset;
}

export function lineAt(text: string, offset: number): number {
  return countLineBreaks(text.slice(0, offset)) + 1;
}

function syntaxError(text: string, offset: number): Error {
  const rest = text.slice(offset, offset + 100).trim().split(/[\r\n]/, 1)[0];
  const line = lineAt(text, Math.min(offset, text.trimEnd().length));
  return badFile(`line ${line} is not valid JSON${rest ? ` at ${excerpt(rest)}` : ": the file ends too soon"}.`);
}
