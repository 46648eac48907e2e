// What retention needs to know of a backup. It is the comment in the gzip header, so the blob's start is enough.
import type { Archive } from "./archive.ts";
import { isChoosable } from "./inventory.ts";

/** A backup that is kept because a later one lacks most of a table's rows. */
export interface Hold {
  table: string;
  /** The time in the name of the backup that is held. */
  backup: number;
  /** How many rows the table has there, and how many of them were lost. */
  rows: number;
  lost: number;
  seenAt: number;
  /** How many backups were made after the one that showed the loss. */
  runs: number;
}

export interface Label {
  isTorn?: boolean;
  rows?: [table: string, rows: number][];
  /** Of an incremental backup, the time in the name of its full one. */
  base?: number;
  /** Its place in its series: its time, or just after the others if the clock has gone back. */
  order?: number;
  /** The holds once this backup is stored. They take in every backup up to the order `after`. */
  holds?: Hold[];
  after?: number;
}

/** Some readers of gzip refuse a comment of 64 kB. */
export const MAX_LABEL_CHARS = 60_000;

/** A label that is too long goes without what can be worked out again. */
export function encodeLabel(label: Label): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return [label, { ...label, rows: undefined }, { ...label, rows: undefined, holds: undefined }]
    .map((each) => JSON.stringify(each).replace(/[^ -~]/g, escape))
    .find((text) => text.length <= MAX_LABEL_CHARS)!;
}

/** No checksum covers a comment, so one that is damaged counts as absent. Earlier releases wrote only "torn". */
export function decodeLabel(comment = ""): Label {
  if (comment === "torn") return { isTorn: true };
  try {
    const { isTorn, rows, base, order, holds, after } = JSON.parse(comment);
    const numbers = [
      ...[base, order, after].filter((it) => it !== undefined),
      ...(rows ?? []).map(([, count]: unknown[]) => count),
      ...(holds ?? []).flatMap(({ backup, rows, lost, seenAt, runs }: Hold) => [backup, rows, lost, seenAt, runs]),
    ];
    return numbers.every(Number.isFinite) ? { isTorn, rows, base, order, holds, after } : {};
  } catch {
    return {};
  }
}

/** A full-text table is counted by the shadow table that has a row for each document. */
export function rowsByTable({ inventory, rowCounts }: Archive): [string, number][] {
  return inventory.filter((item) => item.type === "table" && isChoosable(item)).map(({ name, table }) => {
    const counted = table ? [name] : ["docsize", "content", "rowid"].map((suffix) => `${name}_${suffix}`);
    return [name, counted.map((each) => rowCounts.get(each)).find((rows) => rows !== undefined) ?? 0];
  });
}
