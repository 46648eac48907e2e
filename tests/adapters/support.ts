import { createClient } from "npm:@libsql/client@0.18.0";
import { createSqlite } from "../../sqliteWasm.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase, runScript, tempFolder } from "../support/fixtures.ts";

const USERS = "CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT UNIQUE, admin INTEGER, photo BLOB)";

/** Each opens a source with an empty table of users, and says what that table is called there. */
export const SOURCES = {
  "in-memory SQLite"() {
    const source = createSqlite();
    source.execute(USERS);
    return { source, table: "users", [Symbol.dispose]: source.close };
  },
  "a plain endpoint": () => ({ ...plainDatabase(USERS), table: "users" }),
  "a libSQL client"() {
    const folder = tempFolder();
    runScript(`${folder.path}/db`, USERS);
    const source = createClient({ url: `file:${folder.path}/db` });
    return { source, table: "users", [Symbol.dispose]: () => (source.close(), folder[Symbol.dispose]()) };
  },
  "the universe": universeWithFile,
};

export const PLANS = "csv://files.test/plans.csv";

/** Its users are on a plain endpoint, and `PLANS` is a file. */
export function universeWithFile() {
  const database = plainDatabase(USERS);
  const source = sqliteUniverseWithOptions({
    interfaces: { exact: { "@me/app": database.source } },
    fetch: () => new Response("name,plan\nAnn,pro\nCy,free\n"),
  });
  return { ...database, source, table: "@me/app/users" };
}
