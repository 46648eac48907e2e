// The type of each column of a CSV file, from every one of its fields.
import { didYouMean } from "../../core/suggest.ts";
import type { Cell } from "../../core/values.ts";
import { sameName } from "../../sql/quote.ts";
import { columnNames } from "../columnNames.ts";
import { badOption, type FileOptions } from "../options.ts";
import { badFile, excerpt, settleWith } from "../problems.ts";
import type { ColumnType } from "../table.ts";
import type { Layout } from "./layout.ts";
import * as Field from "./numbers.ts";
import { type DecimalMark, flagsOf, toNumber } from "./numbers.ts";
import { lineOf, type Page } from "./rows.ts";

/** How to read a column. It has a mark if it holds numbers. */
export interface Reading {
  type: ColumnType;
  mark?: DecimalMark;
}

export class CsvColumns {
  readonly names: string[];
  readonly #flags: number[];
  readonly #firstAmbiguous: { field: string; line: number }[] = [];
  readonly #nulls?: Set<string>;
  readonly #givenMark?: DecimalMark;

  constructor(private readonly layout: Layout, options: FileOptions) {
    this.names = columnNames(layout.headings);
    this.#nulls = options.null === undefined ? undefined : new Set(options.null.split(","));
    this.#givenMark = options.decimal as DecimalMark | undefined;
    this.#flags = this.names.map(() => options.text === "*" ? Field.IS_TEXT : 0);
    for (const name of options.text === "*" ? [] : options.text?.split(",") ?? []) {
      const column = this.names.findIndex((other) => sameName(other, name));
      if (column < 0) throw badOption(`it has no column "${name}" to keep as text.${didYouMean(name, this.names)}`);
      this.#flags[column] = Field.IS_TEXT;
    }
  }

  /** Takes in the fields of a page, and refuses a row that has more than there are columns. */
  observe(page: Page): void {
    const flags = this.#flags;
    const settled = Field.IS_TEXT | Field.HAS_VALUE;
    page.rows.forEach((row, index) => {
      for (let i = 0; i < row.length; i++) {
        const field = row[i];
        if (field === "") continue;
        if (i >= flags.length) throw this.#tooManyFields(row, lineOf(page, index));
        if ((flags[i] & settled) === settled || this.#nulls?.has(field)) continue;
        const own = flagsOf(field);
        if (own & Field.IS_AMBIGUOUS) this.#firstAmbiguous[i] ??= { field, line: lineOf(page, index) };
        flags[i] |= own;
      }
    });
  }

  #tooManyFields(row: string[], line: number): Error {
    return badFile(
      `line ${line} has ${row.length} fields, but the header on line ${this.layout.line} has ${this.names.length}. ` +
        `Quote any field that holds ${
          excerpt(this.layout.dialect.delimiter)
        }. Or is the header or the delimiter another? ` +
        settleWith("header=<line>", "delimiter=<character>"),
    );
  }

  /** By the fields so far. Columns at the end that have neither a heading nor a value are left out. */
  readings(): Reading[] {
    const fileMark = this.#fileMark();
    const isUsed = (flags: number, i: number): boolean =>
      this.layout.headings[i] !== "" || (flags & Field.HAS_VALUE) > 0;
    return this.#flags.slice(0, Math.max(1, this.#flags.findLastIndex(isUsed) + 1)).map((flags) => {
      const mark = this.#markOf(flags, fileMark);
      if (!mark) return { type: "TEXT" };
      const hasReal = flags & (mark === "." ? Field.REAL_WITH_POINT : Field.REAL_WITH_COMMA);
      return { type: !hasReal ? "INTEGER" : flags & Field.IS_LARGE ? "NUMERIC" : "REAL", mark };
    });
  }

  /** The decimal mark that the file's unmistakable fractions agree on. */
  #fileMark(): DecimalMark | undefined {
    const shows = (real: number, notOther: number): boolean =>
      this.#flags.some((flags) => (flags & Field.IS_TEXT) === notOther && (flags & real) !== 0);
    const hasPoint = shows(Field.REAL_WITH_POINT, Field.NOT_WITH_COMMA);
    const hasComma = shows(Field.REAL_WITH_COMMA, Field.NOT_WITH_POINT);
    if (this.#givenMark || !(hasPoint || hasComma)) return this.#givenMark;
    if (hasPoint && hasComma) return this.layout.dialect.delimiter === "," ? "." : undefined;
    return hasPoint ? "." : ",";
  }

  #markOf(flags: number, fileMark: DecimalMark | undefined): DecimalMark | undefined {
    if (!(flags & Field.HAS_VALUE)) return undefined;
    switch (flags & Field.IS_TEXT) {
      case 0:
        return flags & Field.IS_AMBIGUOUS ? fileMark ?? "." : ".";
      case Field.NOT_WITH_COMMA:
        return this.#givenMark === "," ? undefined : ".";
      case Field.NOT_WITH_POINT:
        // Among decimal points, "1,2" is a list. With no decimal comma in sight, 192.168.100.200 is an address.
        return fileMark === "," || (!fileMark && flags & Field.REAL_WITH_COMMA) ? "," : undefined;
    }
  }

  /** Once all rows are in: refuses a column of such as `1,234` when nothing in the file says what that is. */
  checkUnambiguous(): void {
    if (this.#fileMark()) return;
    this.#flags.forEach((flags, i) => {
      if ((flags & (Field.IS_TEXT | Field.IS_AMBIGUOUS)) !== Field.IS_AMBIGUOUS) return;
      // 1.234 is in doubt only between semicolons, which is how countries with a decimal comma save a file.
      if (!(flags & Field.REAL_WITH_COMMA) && this.layout.dialect.delimiter !== ";") return;
      const { field, line } = this.#firstAmbiguous[i];
      throw badFile(
        `line ${line} has ${excerpt(field)} in the column "${this.names[i]}", which is ${toNumber(field, ".")} with ` +
          `a decimal point and ${toNumber(field, ",")} with a decimal comma. ${settleWith("decimal=.", "decimal=,")}`,
      );
    });
  }

  /** The values of the rows that are not empty, one row after another. */
  values({ rows }: Page, readings: Reading[]): Cell[] {
    const cells: Cell[] = new Array(rows.length * readings.length);
    let count = 0;
    for (const row of rows) {
      if (row[0] === "" && row.every((field) => field === "")) continue;
      for (let i = 0; i < readings.length; i++) {
        const field = i < row.length ? row[i] : "";
        const { mark } = readings[i];
        cells[count++] = field === "" || this.#nulls?.has(field) ? null : mark ? toNumber(field, mark) : field;
      }
    }
    cells.length = count;
    return cells;
  }
}
