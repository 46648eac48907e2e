// A row of totals, which a sum would count a second time. It is the first row, or among the last, above any notes.
import type { Warning } from "../../core/types.ts";
import { excerpt } from "../problems.ts";
import { FIELD_SIZE, type Fields } from "./fields.ts";

const LABEL = /^\s*((grand )?totals?|sum|summe|gesamt|insgesamt|totale|totaal)\s*:?\s*$/i;
const LAST_ROWS = 10;

export class Totals {
  /** The first fields of the rows that say so, by rowid. */
  readonly #labels = new Map<number, string>();

  /** `offset` is the number of rows before these. */
  observe(fields: Fields, offset: number): void {
    for (let row = 0; row < fields.length; row++) {
      if (offset + row > 0) row = Math.max(row, fields.length - LAST_ROWS);
      const label = fields.text(fields.columns[0]!, row * FIELD_SIZE);
      if (LABEL.test(label)) this.#labels.set(offset + row + 1, label);
    }
  }

  warning(rows: number): Warning | undefined {
    const [rowid, label] = [...this.#labels].findLast(([rowid]) => rowid === 1 || rowid > rows - LAST_ROWS) ?? [];
    if (rows < 3 || label === undefined) return undefined;
    const remedy = `WHERE rowid ${rowid === rows ? "<" : "<>"} ${rowid} leaves it out.`;
    return {
      code: "TOTALS_ROW",
      message: `row ${rowid} begins with ${excerpt(label)}, and counts as any other. ${remedy}`,
    };
  }
}
