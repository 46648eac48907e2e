/**
 * The scheduled val: it backs up the account's database to the account's blob store. Fork it and set its schedule.
 *
 * @module
 */
import { type BackupOptions, sqliteBackup } from "./sqliteBackup.ts";

// Also: `dumpOptions: { tables }` for some tables only, and `sqlite` or `blob` for a val's own. See docs/backups.md.
const settings: BackupOptions = {
  // Or a count. The store needs room for one more than are kept, as old backups go only after the new one is checked.
  keep: { daily: 7, weekly: 4, monthly: 6 },
};

/** Takes one backup. A failure is thrown, so that Val Town reports it. */
export default async function backUp(): Promise<void> {
  const { name, tables, rows, bytes, isSnapshot, sawChanges, pruned } = await sqliteBackup(settings);
  const reading = isSnapshot ? "one snapshot" : sawChanges ? "read in pages while it changed" : "read in pages";
  const sizes = [counted(tables.length, "table"), counted(rows, "row"), counted(bytes, "byte")];
  console.log(`${name}: ${sizes.join(", ")}, ${reading}; ${pruned.length} pruned`);
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
