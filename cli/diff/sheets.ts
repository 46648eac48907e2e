// Two workbooks are compared sheet by sheet, each as a table of its name.
import type { Archive } from "../../src/backup/archive/archive.ts";
import type { WorkOptions } from "../../src/backup/options.ts";
import { hasCode } from "../../src/core/errors.ts";
import { option, parseOptions } from "../../src/formats/options.ts";
import { EmptyFile, NoSuchSheet } from "../../src/formats/problems.ts";
import { sameName } from "../../src/sql/quote.ts";
import { openDatabase, sourceCalled, type SourceOptions } from "../sources.ts";
import { kindOf } from "../universe/places.ts";
import { openSide } from "./open.ts";

/** A side is missing if its workbook lacks the sheet, or has it empty. */
export interface SheetPair {
  sheet: string;
  before?: Archive;
  after?: Archive;
}

/** Nothing unless both are workbooks, neither name picks a sheet, and one has several. */
export async function openSheets(
  names: string[],
  options: SourceOptions & { table?: string[] },
  work: WorkOptions,
): Promise<SheetPair[] | undefined> {
  const sources = names.map((name) => sourceCalled(name, options));
  if (
    sources.some(({ where }) => kindOf(where) !== "workbook" || "sheet" in parseOptions(where.replace(/^[^#]*#?/, "")))
  ) {
    return undefined;
  }
  /** The source keeps its name, and so its token. */
  const withOptions = (i: number, more: string): [string, SourceOptions] => {
    const { name, where, token } = sources[i];
    return token ? [name, { source: [`${name}=${where}#${more}`] }] : [`${where}#${more}`, {}];
  };
  // No sheet can have a slash in its name.
  const lists = await Promise.all(
    sources.map((_, i) =>
      openDatabase(...withOptions(i, option("sheet", "/"))).then((): string[] => [], (error) => {
        if (error.cause instanceof NoSuchSheet) return error.cause.sheets;
        throw error;
      })
    ),
  );
  if (lists.every(({ length }) => length <= 1)) return undefined;

  async function open(sheet: string, more: string): Promise<SheetPair> {
    const sides: (Archive | undefined)[] = [];
    for (const [i, list] of lists.entries()) {
      const [name, source] = withOptions(i, option("sheet", sheet) + more);
      const side = list.includes(sheet) ? openSide(name, { ...source, tableName: sheet }, work) : undefined;
      sides.push(await side?.catch((error) => error.cause instanceof EmptyFile ? undefined : Promise.reject(error)));
    }
    return { sheet, before: sides[0], after: sides[1] };
  }

  const all = [...new Set(lists.flat())];
  const stranger = options.table?.find((table) => !all.some((sheet) => sameName(sheet, table)));
  if (stranger !== undefined) throw new NoSuchSheet(`Neither workbook has a sheet "${stranger}".`, all);
  const pairs: SheetPair[] = [];
  for (const sheet of all.filter((it) => options.table?.some((table) => sameName(it, table)) ?? true)) {
    // A sheet that is no table with a header still has cells that may differ.
    pairs.push(
      await open(sheet, "").catch((error) =>
        hasCode(error, "BAD_FILE") ? open(sheet, "&header=none") : Promise.reject(error)
      ),
    );
  }
  return pairs;
}
