// Backups of the original vals: a JSON array of SQL strings or of `{ sql, args }` objects.
import { hasCode, messageOf } from "../../core/errors.ts";
import { argumentsInOrder, toBound } from "../../core/statement.ts";
import type { InStatement } from "../../core/types.ts";
import type { Database } from "../../wasm/database.ts";
import { tooLarge } from "../temp/workspace.ts";
import { badBackup, hasCounters, isPastSizeLimit, limitSize } from "./archive.ts";

const MAX_LOAD_MS = 60_000;

/** Loading a table's rows makes a counter, and the dumped one then stands beside it. */
const KEEP_HIGHEST_COUNTERS = "DELETE FROM sqlite_sequence WHERE rowid NOT IN " +
  "(SELECT id FROM (SELECT rowid id,max(seq) FROM sqlite_sequence GROUP BY name))";

export function loadLegacy(db: Database, json: Uint8Array, maxBytes: number): void {
  const statements = parse(json);
  limitSize(db, maxBytes);
  db.setDeadline(performance.now() + MAX_LOAD_MS);
  statements.forEach((statement, index) => {
    try {
      run(db, statement);
    } catch (error) {
      // Those dumps list SQLite's own tables, such as `sqlite_sequence`, which it makes by itself.
      if (/reserved for internal use|no such table: sqlite_/.test(messageOf(error))) return;
      if (isPastSizeLimit(error)) throw tooLarge(maxBytes);
      if (hasCode(error, "LIMIT_EXCEEDED", "TIMEOUT")) throw error;
      throw badBackup(`it is corrupt or no backup: its statement ${index + 1} fails (${messageOf(error)}).`, error);
    }
  });
  db.setDeadline(undefined);
  if (db.isInTransaction) db.exec("COMMIT");
  if (hasCounters(db)) db.exec(KEEP_HIGHEST_COUNTERS);
}

function parse(json: Uint8Array): InStatement[] {
  try {
    const statements: InStatement[] = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(json));
    // An automatic index is listed with no SQL.
    return statements.filter((statement) => statement !== null && Object(statement).sql !== null);
  } catch (error) {
    // The parser's own message would quote the data.
    throw badBackup("it is cut short, corrupt or no backup: it is not valid JSON in UTF-8.", error);
  }
}

function run(db: Database, statement: InStatement): void {
  const { sql, args } = toBound(statement);
  if (Object.keys(args).length === 0) return db.exec(sql);
  db.withPrepared(sql, (prepared) => {
    prepared.bind(argumentsInOrder(prepared.parameterNames, args));
    prepared.step();
  });
}
