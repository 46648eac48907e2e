/**
 * The scheduled val: it backs up the account's database, and this val's own. Fork it and set its schedule.
 *
 * @module
 */
import { backupSchedule } from "./sqliteBackup.ts";
import { accountBlobs } from "./src/sources/account/blobs.ts";
import { accountDatabase } from "./src/sources/account/database.ts";
import { valStorage } from "./src/sources/account/val.ts";

/** Backs up each database, and logs a line about it. A failure is thrown at the end, so that Val Town reports it. */
export default backupSchedule({
  // Each goes to the blob store that is beside it. Add another val as `shop: sqliteFromAPI(url, { token })`.
  databases: {
    "The account's database": () => ({ sqlite: accountDatabase(), blob: accountBlobs(), prefix: "backup:sqlite:" }),
    "This val's database": () => valStorage("backup:val:"),
  },
  // Which backups of each database to keep, as far as the budget allows. A count will do too.
  keep: { last: 3, hourly: 24, daily: 7, weekly: 4, monthly: 6 },
  // The most that all backups may take together. A free account has 10 MB, for its databases too; a paid one has 1 GB.
  budgetBytes: 5_000_000,
});
