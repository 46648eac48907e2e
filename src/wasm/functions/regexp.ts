// REGEXP, regexp_extract and regexp_replace. RE2 matches in time that is linear in the text, whatever the pattern.
import type { RE2JS } from "npm:re2js@2.10.0";
import { messageOf } from "../../core/errors.ts";
import type { SqlFunction } from "../callbacks.ts";
import { inRe2Syntax, statesOf } from "./pattern.ts";
import { regexpLibrary } from "./regexpLibrary.ts";
import { type CheckLength, scalar } from "./scalar.ts";

/** These two bound the memory that a connection's patterns take, which is outside SQLite's. */
const MAX_STATES = 50_000;
const KEPT_PATTERNS = 16;

export function regexpFunctions(checkLength: CheckLength): Record<string, SqlFunction> {
  const kept = new Map<string, RE2JS>();
  const compiled = (pattern: string, flags: string): RE2JS => {
    const key = `${flags}\0${pattern}`;
    if (!kept.has(key)) {
      if (kept.size === KEPT_PATTERNS) kept.delete(kept.keys().next().value!);
      kept.set(key, compile(pattern, flags));
    }
    return kept.get(key)!;
  };
  return {
    regexp: scalar("regexp(pattern, text)", ["text", "text"], (pattern: string, text: string) => {
      // In libSQL, a leading ^ applies to every alternative.
      const expression = compiled(pattern, "");
      return Number(
        pattern.startsWith("^") && pattern.includes("|") ? expression.matcher(text).lookingAt() : expression.test(text),
      );
    }),
    regexp_extract: scalar(
      "regexp_extract(text, pattern[, group[, flags]])",
      ["text", "text", "integer", "text"],
      (text: string, pattern: string, group: number = 0, flags: string = "") => {
        const expression = compiled(pattern, flags);
        checkGroup(group, expression);
        return expression.exec(text)?.[group] ?? "";
      },
    ),
    regexp_replace: scalar(
      "regexp_replace(text, pattern, replacement[, flags])",
      ["text", "text", "text", "text"],
      (text: string, pattern: string, replacement: string, flags: string = "") =>
        replace(text, compiled(pattern, flags), replacement, flags.includes("g"), checkLength),
    ),
  };
}

function compile(pattern: string, flags: string): RE2JS {
  const { RE2JS } = regexpLibrary();
  const [stranger] = /[^gim]/u.exec(flags) ?? [];
  if (stranger) throw new Error(`a regular expression has no flag "${stranger}". There are g, i and m.`);
  if (pattern.length > MAX_STATES || statesOf(pattern) > MAX_STATES) {
    throw new Error("the regular expression is too large. Shorten it, or lower its {counts}.");
  }
  const bits = RE2JS.DOTALL | (flags.includes("i") ? RE2JS.CASE_INSENSITIVE : 0) |
    (flags.includes("m") ? RE2JS.MULTILINE : 0);
  try {
    return RE2JS.compile(inRe2Syntax(pattern), bits);
  } catch (error) {
    const reason = messageOf(error).replace("error parsing regexp: ", "").replace(/`(\(\?[ims]\))+/, "`");
    throw new Error(`bad regular expression: ${reason}`);
  }
}

function checkGroup(group: number, expression: RE2JS): void {
  if (group < 0 || group > expression.groupCount()) throw new Error(`the regular expression has no group ${group}.`);
}

/** In `replacement`, `\1` is a group, `\0` the whole match and `\\` a backslash. */
function replace(text: string, expression: RE2JS, replacement: string, isGlobal: boolean, check: CheckLength): string {
  // Text and escapes take turns.
  const parts = replacement.split(/\\([\d\\])/).map((part, i) => i % 2 === 0 || part === "\\" ? part : Number(part));
  for (const part of parts) if (typeof part === "number") checkGroup(part, expression);
  const matcher = expression.matcher(text);
  let [result, end, lastEnd] = ["", 0, -1];
  while (matcher.find()) {
    const isEmpty = matcher.start() === matcher.end();
    const isInsideCharacter = isEmpty && text.codePointAt(matcher.start() - 1)! > 0xffff;
    // As in RE2 itself, an empty match does not count straight after another match.
    if (isInsideCharacter || (isEmpty && matcher.start() === lastEnd)) continue;
    result += text.slice(end, matcher.start());
    for (const part of parts) check((result += typeof part === "number" ? matcher.group(part) ?? "" : part).length);
    end = lastEnd = matcher.end();
    if (!isGlobal) break;
  }
  return result + text.slice(end);
}
