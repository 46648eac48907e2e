import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { plainDatabase, serve } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { keepsContract, SCRIPT, universeOver } from "./contract.ts";

const inMemory = (stack) => {
  const sqlite = stack.use(createSqlite());
  sqlite.batch(SCRIPT.split(";"));
  return sqlite;
};
const plain = (stack) => stack.use(plainDatabase(SCRIPT));

const SOURCES = {
  "in memory": inMemory,
  "a file": (stack) => sqliteFile(plain(stack).path),
  "a plain endpoint": (stack) => sqliteFromAPI(stack.use(serve(plain(stack).handler)).url),
  "our endpoint": (stack) =>
    sqliteFromAPI(stack.use(serve(sqlitePublicHandler({ sqlite: inMemory(stack), tables: ["t"] }))).url),
  "a libSQL server": (stack) => stack.use(sqld(SCRIPT)).source,
  "a plain endpoint on a libSQL server": (stack) => stack.use(plainDatabase(SCRIPT, { onSqld: true })).source,
  "a universe over a libSQL server": (stack) => universeOver(stack.use(sqld(SCRIPT)).source),
  "a universe over memory": (stack) => universeOver(inMemory(stack)),
  "a universe over a plain endpoint": (stack) => universeOver(plain(stack).source),
  "a universe over @libsql/client": (stack) => universeOver(plain(stack).client),
  "a universe over a universe": (stack) => universeOver(universeOver(plain(stack).source)),
};

for (const [kind, open] of Object.entries(SOURCES)) keepsContract(kind, open, { isReadOnly: kind === "our endpoint" });
