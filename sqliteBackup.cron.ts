/**
 * The scheduled val: it backs up the account's database, and this val's own. Fork it and set its schedule.
 *
 * @module
 */
import { type Schedule, sqliteBackup } from "./sqliteBackup.ts";
import { isEmpty } from "./src/backup/capture/outline.ts";
import { type Series, trimToBudget } from "./src/backup/store/budget.ts";
import { hasCode, messageOf } from "./src/core/errors.ts";
import type { Source } from "./src/core/types.ts";
import { accountBlobs } from "./src/sources/account/blobs.ts";
import { accountDatabase } from "./src/sources/account/database.ts";
import { valStorage } from "./src/sources/account/val.ts";

/** The most that all backups may take together. A free account has 10 MB, for its databases too; a paid one has 1 GB. */
const budgetBytes = 5_000_000;

/** Which backups of each database to keep, as far as the budget allows. A count will do too. */
const keep: Schedule | number = { daily: 7, weekly: 4, monthly: 6 };

/** Each goes to the blob store that is beside it. */
const databases = [
  {
    title: "The account's database",
    prefix: "backup:sqlite:",
    open: () => ({ sqlite: accountDatabase(), blob: accountBlobs() }),
  },
  { title: "This val's database", prefix: "backup:val:", open: valStorage },
];

/** Backs up each database, and logs a line about it. A failure is thrown at the end, so that Val Town reports it. */
export default async function backUp(): Promise<void> {
  const [series, failures]: [Series[], unknown[]] = [[], []];
  const runs: (() => Promise<void>)[] = [];
  for (const { title, prefix, open } of databases) {
    try {
      const { sqlite, blob } = await open();
      series.push({ blob, prefix });
      runs.push(() => backUpOne(title, sqlite, { blob, prefix }));
    } catch (error) {
      // Only a program that is no val is refused the modules by which a val reaches its own storage.
      if (hasCode(error, "UNSUPPORTED")) console.warn(`${title} is out of reach here. ${messageOf(error)}`);
      else failures.push(error);
    }
  }
  // The first trimming makes room if the budget was lowered, or the store is full of an earlier version's backups.
  for (const run of [() => trim(series), ...runs, () => trim(series, true)]) {
    await run().catch((error) => failures.push(error));
  }
  if (failures.length > 1) throw new AggregateError(failures, failures.map(messageOf).join("\n"));
  if (failures.length > 0) throw failures[0];
}

async function backUpOne(title: string, sqlite: Source, series: Series): Promise<void> {
  // Backups of nothing would in time push out those that hold the data.
  if (await isEmpty(sqlite)) return console.log(`${title} is empty, so it was not backed up.`);
  const { name, tables, rows, bytes, isSnapshot, sawChanges, pruned, warnings = [] } = await sqliteBackup({
    sqlite,
    keep,
    ...series,
  });
  const reading = isSnapshot ? "one snapshot" : sawChanges ? "torn" : "read in pages";
  const sizes = [counted(tables.length, "table"), counted(rows, "row"), counted(bytes, "byte")];
  console.log(`${name}: ${sizes.join(", ")}, ${reading}; ${pruned.length} pruned`);
  for (const { message } of warnings) console.warn(message);
}

async function trim(series: Series[], isLast = false): Promise<void> {
  const { pruned, neededBytes } = await trimToBudget(series, budgetBytes);
  if (pruned.length > 0) console.log(`Pruned to stay within the budget of ${budgetBytes} bytes: ${pruned.join(", ")}`);
  if (!isLast || neededBytes <= budgetBytes) return;
  console.warn(
    `The newest backups and the next ones need ${neededBytes} bytes, which is over the budget. Raise budgetBytes.`,
  );
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
