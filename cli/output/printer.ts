// What a format of output provides.
import type { Value } from "../../src/core/types.ts";

export interface Style {
  hasHeader: boolean;
  /** Called for each text that gets a `'` lest a spreadsheet run it. Without it, such text stays as it is. */
  onFormula?(text: string): void;
  /** How wide a table may be. */
  width: number;
  /** How many rows a table shows. */
  maxRows: number;
}

export interface Printer {
  head: string;
  page(rows: Value[][]): string;
  end(): Iterable<string>;
}

export type Format = (columns: string[], style: Style) => Printer;
