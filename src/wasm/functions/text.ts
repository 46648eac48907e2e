// split_part, lpad, rpad and reverse. Like SQLite's own functions, they count characters and not UTF-16 units.
import type { SqlFunction } from "../callbacks.ts";
import { type CheckLength, scalar } from "./scalar.ts";

export function textFunctions(checkLength: CheckLength): Record<string, SqlFunction> {
  const pad = (name: string, join: (text: string, padding: string) => string): SqlFunction =>
    scalar(
      `${name}(text, length[, fill])`,
      ["text", "integer", "text"],
      (text: string, length: number, fill: string = " ") => {
        const missing = length - lengthOf(text);
        if (missing <= 0 || fill === "") return firstCharacters(text, length);
        checkLength(length);
        const each = lengthOf(fill);
        return join(text, fill.repeat(Math.floor(missing / each)) + firstCharacters(fill, missing % each));
      },
    );
  return {
    lpad: pad("lpad", (text, padding) => padding + text),
    rpad: pad("rpad", (text, padding) => text + padding),
    reverse: scalar("reverse(text)", ["text"], (text: string) => [...text].reverse().join("")),
    split_part: scalar("split_part(text, separator, n)", ["text", "text", "integer"], splitPart),
  };
}

function splitPart(text: string, separator: string, n: number): string {
  const parts = separator === "" ? [...text] : text.split(separator);
  return n === 0 ? "" : parts.at(n > 0 ? n - 1 : n) ?? "";
}

function lengthOf(text: string): number {
  let length = 0;
  for (const _ of text) length++;
  return length;
}

function firstCharacters(text: string, count: number): string {
  let end = 0;
  for (let i = 0; i < count && end < text.length; i++) end += text.codePointAt(end)! > 0xffff ? 2 : 1;
  return text.slice(0, end);
}
