// The HTTP val. Anyone on the internet can read what is listed here, and nothing else of the account database.
import { type PublishedTables, sqlitePublicHandler } from "./sqlitePublic.ts";

const tables: PublishedTables = {
  // comments: true,
  // users: { columns: ["id", "name"], where: "public = 1" },
};

/** Answers each request from a copy of those tables. */
export default sqlitePublicHandler({ tables });
