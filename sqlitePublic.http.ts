// The HTTP val. Anyone on the internet can read what is listed here, and nothing else of the database.
import { type PublishedTables, sqlitePublicHandler } from "./sqlitePublic.ts";
import { accountDatabase } from "./src/sources/account/database.ts";
import { valDatabase } from "./src/sources/account/val.ts";

/** "account" is the database that all your vals share, and "val" is this val's own. */
const database: "account" | "val" = "account";

const tables: PublishedTables = {
  // comments: true,
  // users: { columns: ["id", "name"], where: "public = 1" },
};

const sqlite = { account: accountDatabase, val: valDatabase }[database]();

/** Answers each request from a copy of those tables. */
export default sqlitePublicHandler({ sqlite, tables });
