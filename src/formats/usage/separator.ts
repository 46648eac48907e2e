// What goes between the date and the time, in a timestamp that we write.
import type { Warning } from "../../core/types.ts";
import { ISO_DATETIME, type Use } from "./use.ts";

const IN_PATTERN = /[\d%_*?]([T ])[\d%_*?]/;

/** What the column is compared with has, or else `usual`. */
export function timeSeparatorFor(use: Use, usual = "T"): string {
  const seen = separatorsIn(use);
  return seen.has(" ") ? " " : [...seen][0] ?? usual;
}

export function separatorWarning(column: string, use: Use): Warning | undefined {
  if (separatorsIn(use).size < 2) return undefined;
  const problem =
    'is compared with times that have a "T" and with times that have a space, and matches only the latter';
  return { code: "COLUMN_IS_TEXT", message: `the column "${column}" ${problem}. Put datetime() around the former.` };
}

function separatorsIn({ strings, excluded, samples, patterns }: Use): Set<string> {
  return new Set([
    ...[...strings, ...excluded, ...samples].flatMap((text) => ISO_DATETIME.exec(text)?.[1] ?? []),
    ...patterns.flatMap((pattern) => IN_PATTERN.exec(pattern)?.[1] ?? []),
  ]);
}
