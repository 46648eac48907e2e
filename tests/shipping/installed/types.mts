// Compiled against the installed package, with its declarations checked too.
import { type ResultSet, sqliteUniverseWithOptions } from "sqlite-universe";
import { drizzleProxy } from "sqlite-universe/adapters/drizzle";
import { sqliteBackup } from "sqlite-universe/sqliteBackup";
import { Statement } from "sqlite-universe/sqliteBuilder";
import { sqliteDumpText } from "sqlite-universe/sqliteDump";
import { sqliteFromAPI } from "sqlite-universe/sqliteFromAPI";
import { sqlitePublicHandler } from "sqlite-universe/sqlitePublic";
import { createSqlite } from "sqlite-universe/sqliteWasm";

const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { a: createSqlite(), b: sqliteFromAPI("@a/b") } } });
export const result: ResultSet = await sqlite.execute(Statement`SELECT ${Statement.identifier("a")}, ${1}`);
export const others = [
  drizzleProxy(sqlite),
  sqliteBackup({ sqlite }),
  sqliteDumpText({ sqlite }),
  sqlitePublicHandler({ sqlite }),
];
// @ts-expect-error: a limit is a number
sqliteUniverseWithOptions({ limits: { rows: "many" } });
