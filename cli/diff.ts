// The diff command: what changed between two databases or backups.
import process from "node:process";
import type { Archive } from "../src/backup/archive/archive.ts";
import { compare } from "../src/backup/diff/compare.ts";
import { asLongWork } from "./backup/longWork.ts";
import { openSide } from "./diff/open.ts";
import { describeRows, describeSchemaChange } from "./diff/report.ts";
import { openSheets, type SheetPair } from "./diff/sheets.ts";
import { sourceCalled, type SourceOptions } from "./sources.ts";
import { print, tell, visible } from "./terminal.ts";
import { kindOf } from "./universe/places.ts";

interface DiffOptions extends SourceOptions {
  table?: string[];
  full?: boolean;
}

export async function diff(oldName: string, newName: string, options: DiffOptions): Promise<void> {
  // Two files of one table each are versions of the same table, whatever they are called.
  const [old, next] = [oldName, newName].map((name) => sourceCalled(name, options));
  const sides = { ...options, tableName: old.isTable && next.isTable ? next.name : undefined };
  // Were their types guessed, 1.10 would equal 1.1, and one new 6.5 would change every row.
  if ([old, next].every(({ where, token }) => kindOf(where) === "CSV file" && !token && !/[#?]/.test(where))) {
    [oldName, newName] = [old, next].map(({ where }) => `${where}#text=*`);
  }
  const isFull = options.full === true;
  const found = await asLongWork(async (work) => {
    const sheets = await openSheets([oldName, newName], options, work);
    if (sheets) return sheetDifferences(sheets, isFull);
    const [before, after] = [await openSide(oldName, sides, work), await openSide(newName, sides, work)];
    return differences(before, after, isFull, options.table);
  });
  let isSame = true;
  function* lines(): Generator<string> {
    for (const line of found) {
      // Set at once, since a reader such as `head` may end the process.
      [isSame, process.exitCode] = [false, 1];
      yield `${line}\n`;
    }
  }
  await print(lines());
  if (isSame) tell("They have the same schema and rows.");
}

export function* differences(before: Archive, after: Archive, isFull: boolean, chosen?: string[]): Generator<string> {
  const { schema, tables } = compare(before, after, chosen);
  for (const change of schema) yield* describeSchemaChange(change, isFull);
  for (const { pair, changes } of tables) yield* describeRows(pair, changes, isFull);
}

function* sheetDifferences(pairs: SheetPair[], isFull: boolean): Generator<string> {
  for (const { sheet, before, after } of pairs) {
    if (before && after) yield* differences(before, after, isFull);
    else if (before || after) yield visible(`sheet ${sheet} ${after ? "added" : "removed"}`);
  }
}
