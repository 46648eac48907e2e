// Text that is not strict JSON goes to SQLite, which takes JSON5 and can say where a mistake is.
import { toValue } from "../../core/values.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import type { Job } from "../format.ts";
import { countLineBreaks, Doubt, excerpt } from "../problems.ts";

const [QUOTE, BACKSLASH, LF, CR, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'"\\\n\r[]{}']
  .map((character) => character.charCodeAt(0));

interface Part {
  text: string;
  /** Where it starts in the file's text. */
  offset: number;
}

/** The same documents in strict JSON, a line each. If it `skips`, each line is one, and those that fail are counted. */
export async function toStrictJson(text: string, skips: boolean, job: Job): Promise<{ json: string; skipped: number }> {
  const db = new Database(sharedEngine);
  const check = db.prepare("SELECT json_error_position(?1), iif(json_error_position(?1), NULL, json(?1))");
  const parse = (document: string): [error: number, json: string] => {
    // SQLite would take a NUL for the end, and so lose what follows.
    if (document.includes("\0")) return [[...document.split("\0")[0]].length + 1, ""];
    check.bind([document]);
    check.step();
    return check.row(2, false).map(toValue) as [number, string];
  };
  try {
    const parts = skips ? linesOf(text) : topLevelParts(text);
    // Comments can make one document look like several.
    const mayBeOne = !skips && parts.length > 1 && parse(parts[0].text)[0] + parse(parts.at(-1)!.text)[0] > 0;
    const [wholeError, whole] = mayBeOne ? parse(text) : [1, ""];
    if (wholeError === 0) return { json: whole, skipped: 0 };
    const documents: string[] = [];
    for (const part of parts) {
      const [error, json] = parse(part.text);
      if (error === 0) documents.push(json);
      else if (!skips) {
        const hasLines = linesOf(text.slice(0, 1 << 20)).some((line) => /^\{.*\}\s*$/.test(line.text));
        throw syntaxError(text, part.offset + offsetOfCharacter(part.text, error - 1), hasLines);
      }
      await job.pause();
    }
    return { json: documents.join("\n"), skipped: parts.length - documents.length };
  } finally {
    check.finalize();
    db.close();
  }
}

function linesOf(text: string): Part[] {
  return Array.from(text.matchAll(/[^\r\n]+/g), ({ 0: text, index: offset }) => ({ text, offset }))
    .filter(({ text }) => /\S/.test(text));
}

/** Cuts at each line break that is outside all brackets. */
function topLevelParts(text: string): Part[] {
  const parts: Part[] = [];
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
    else if (code === OPEN_ARRAY || code === OPEN_OBJECT) depth++;
    else if (depth === 0 && (code === LF || code === CR)) cutAt(i);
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

function syntaxError(text: string, offset: number, hasLines: boolean): Doubt {
  const rest = text.slice(offset, offset + 100).trim().split(/[\r\n]/, 1)[0];
  const line = countLineBreaks(text.slice(0, Math.min(offset, text.trimEnd().length))) + 1;
  // As a last resort, each line is a row of text.
  const asText = /^\s*[[{]/.test(text) ? "format=csv&header=none&delimiter=none&quote=none" : "format=csv";
  return new Doubt(
    `line ${line} is not valid JSON${rest ? ` at ${excerpt(rest)}` : ": the file ends too soon"}.`,
    [hasLines ? "invalid=skip" : asText],
  );
}
