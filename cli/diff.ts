// The diff command: what changed between two databases or backups.
import process from "node:process";
import type { Archive } from "../src/backup/archive/archive.ts";
import { choose } from "../src/backup/archive/inventory.ts";
import { asLongWork } from "./backup/longWork.ts";
import { openSide } from "./diff/open.ts";
import { describeRows, describeSchemaChange } from "./diff/report.ts";
import { attachOld, rowChanges, tablePairs } from "./diff/rows.ts";
import { schemaChanges } from "./diff/schema.ts";
import { sourceCalled, type SourceOptions } from "./sources.ts";
import { print, tell } from "./terminal.ts";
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
  const [before, after] = await asLongWork(async (work) =>
    narrowed(await openSide(oldName, sides, work), await openSide(newName, sides, work), options.table)
  );
  let isSame = true;
  function* lines(): Generator<string> {
    for (const line of differences(before, after, options.full === true)) {
      // Set at once, since a reader such as `head` may end the process.
      [isSame, process.exitCode] = [false, 1];
      yield `${line}\n`;
    }
  }
  await print(lines());
  if (isSame) tell("They have the same schema and rows.");
}

export function* differences(before: Archive, after: Archive, isFull: boolean): Generator<string> {
  for (const change of schemaChanges(before, after)) yield* describeSchemaChange(change, isFull);
  attachOld(after, before);
  for (const pair of tablePairs(before, after)) yield* describeRows(pair, rowChanges(after.db, pair), isFull);
}

/** A chosen table need be on one side only. */
function narrowed(before: Archive, after: Archive, tables: string[] | undefined): Archive[] {
  const chosen = choose([...before.inventory, ...after.inventory], tables);
  return [before, after].map((archive) => ({
    ...archive,
    inventory: archive.inventory.filter((item) => chosen.includes(item)),
    settings: tables ? undefined : archive.settings,
  }));
}
