// Differences as lines of text. Values are written as SQL writes them, so that 1, 1.0 and '1' can be told apart.
import { kindOf, NO_CHANGES } from "../../src/backup/diff/compare.ts";
import type { SchemaChange, TableChanges } from "../../src/backup/options.ts";
import type { Cell } from "../../src/core/values.ts";
import { literal } from "../../src/sql/quote.ts";
import { counted, visible } from "../terminal.ts";
import type { RowChange, TablePair } from "../../src/backup/diff/rows.ts";

export function* describeSchemaChange(change: SchemaChange, isFull: boolean): Generator<string> {
  const { subject, before, after, details } = change;
  const verb = before === undefined ? "added" : after === undefined ? "removed" : "changed";
  yield visible(`${subject} ${verb}${details.length > 0 ? `: ${details.join(", ")}` : ""}`);
  if (!isFull) return;
  for (const [sign, sql] of [["-", before], ["+", after]]) {
    for (const line of sql?.split(/\r?\n/) ?? []) yield `  ${sign} ${visible(line.replaceAll("\t", "  "))}`;
  }
}

/** The counts follow the rows, which need not then be held. */
export function* describeRows(pair: TablePair, changes: Iterable<RowChange>, isFull: boolean): Generator<string> {
  const counts: TableChanges = { name: pair.name, ...NO_CHANGES };
  for (const change of changes) {
    counts[kindOf(change)]++;
    if (isFull) yield visible(describeRow(pair, change));
  }
  if (counts.added + counts.removed + counts.changed > 0) yield describeCounts(counts);
}

export function describeCounts({ name, added, removed, changed }: TableChanges): string {
  const [removals, updates] = [removed, changed].map((count) => count.toLocaleString("en"));
  return visible(`${name}: ${counted(added, "row")} added, ${removals} removed, ${updates} changed`);
}

function describeRow({ name, columns, keyWidth }: TablePair, { before, after }: RowChange): string {
  const cells = (before ?? after!).map((cell, i) => `${columns[i]}=${shown(cell)}`);
  if (!before || !after) return `${before ? "-" : "+"} ${name} ${cells.join(", ")}`;
  const updates = cells.flatMap((old, i) =>
    literal(before[i]) === literal(after[i]) ? [] : `${old} -> ${shown(after[i])}`
  );
  return `~ ${name} ${cells.slice(0, keyWidth).join(", ")}: ${updates.join(", ")}`;
}

/** A literal gives most reals 19 digits, and the fewest that tell one apart are easier to read. */
function shown(cell: Cell): string {
  if (typeof cell !== "number" || Number.isSafeInteger(cell)) return literal(cell);
  return Number.isInteger(cell) ? cell.toExponential() : String(cell);
}
