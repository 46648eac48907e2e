// The options that follow a `#` in a file's name, such as `#delimiter=;&header=3`.
import { SqliteUniverseError } from "../core/errors.ts";
import { didYouMean } from "../core/suggest.ts";

export type Format = "csv" | "json";

export interface FileOptions {
  format?: string;
  encoding?: string;
  path?: string;
  delimiter?: string;
  header?: string;
  quote?: string;
  trim?: string;
  decimal?: string;
  null?: string;
  text?: string;
}

type Rule = [accepted: RegExp, inWords: string];

const COMMON: Record<string, Rule> = {
  format: [/^(csv|json|jsonl)$/, "csv, json or jsonl"],
  encoding: [/./, "a name such as windows-1252"],
};

const RULES: Record<Format, Record<string, Rule>> = {
  json: { ...COMMON, path: [/^\$/, "a path such as $.data.items"] },
  csv: {
    ...COMMON,
    delimiter: [/^(tab|none|[^"\r\n])$/, 'one character, "tab" or "none"'],
    header: [/^(none|[1-9]\d*)$/, 'the number of a line, or "none"'],
    quote: [/^(none|["'])$/, `", ' or "none"`],
    trim: [/^(true|false)$/, "true or false"],
    decimal: [/^[.,]$/, '"." or ","'],
    null: [/./, "a list such as NA,n/a"],
    text: [/./, "a list of columns, or *"],
  },
};

/** A part that starts with `$` is the path. */
export function parseOptions(text: string): FileOptions {
  return Object.fromEntries(
    text.split("&").filter((part) => part !== "").map((part) => {
      const [name, ...value] = part.startsWith("$") ? ["path", part] : part.split("=");
      return [name, percentDecoded(value.join("="))];
    }),
  );
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A misspelt option is an error, since it would silently not apply. */
export function checkOptions(format: Format, options: FileOptions): void {
  const names = Object.keys(RULES[format]);
  for (const [name, value] of Object.entries(options)) {
    if (!names.includes(name)) {
      const advice = didYouMean(name, names) || ` It has ${names.join(", ")}.`;
      throw badOption(`${format.toUpperCase()} has no option "${name}".${advice}`);
    }
    const [accepted, inWords] = RULES[format][name];
    if (!accepted.test(value)) throw badOption(`the option ${name} takes ${inWords}, not "${value}".`);
  }
}

export function badOption(message: string): SqliteUniverseError {
  return new SqliteUniverseError("INVALID_ARGUMENT", message);
}
