// A WASM database behind the interface that everything speaks.
import { SqliteUniverseError } from "../core/errors.ts";
import { argumentsInOrder, type BoundStatement, checkBatch, toBound } from "../core/statement.ts";
import type { InArgs, InStatement, ResultSet, SqliteInterface, TransactionMode, Value } from "../core/types.ts";
import { integerCell } from "../core/values.ts";
import { snapshotOf } from "../exact/direct.ts";
import { inProcessProfile } from "../exact/profile.ts";
import { type Abilities, type CallOptions, withAbilities, withTraits } from "../exact/traits.ts";
import type { Database } from "./database.ts";
import type { Prepared } from "./prepared.ts";
import { Readers } from "./readers.ts";

/** An in-memory SQLite database. Its methods are synchronous. */
export interface MemorySqlite extends SqliteInterface, Disposable {
  /** Runs one statement. */
  execute(statement: InStatement, args?: InArgs): ResultSet;
  /** Runs statements in one transaction: all of them take effect, or none. */
  batch(statements: InStatement[], mode?: TransactionMode): ResultSet[];
  /** The database as the bytes of a SQLite file. */
  serialize(): Uint8Array<ArrayBuffer>;
  /** Frees its memory now. Otherwise that happens when it is garbage. */
  close(): void;
}

/** With `readOnlyKind`, such as "a backup", it refuses writes and says that it is one. */
export function sourceOf(db: Database, readOnlyKind?: string): MemorySqlite {
  const readers = new Readers(db);
  const beforeWrite = (kind = readOnlyKind): void => {
    if (kind) throw new SqliteUniverseError("READ_ONLY", `Cannot write in ${kind}.`);
    readers.detach();
  };
  const close = (): void => {
    readers.detach();
    db.close();
  };
  const source: MemorySqlite = {
    execute(statement: InStatement, args?: InArgs): ResultSet {
      const bound = toBound(statement, args);
      return db.withPrepared(bound.sql, (prepared) => runner(db, prepared, bound.sql, beforeWrite)(bound.args));
    },
    batch(statements: InStatement[], mode?: TransactionMode, { deadline }: CallOptions = {}): ResultSet[] {
      checkBatch(statements, mode);
      const kind = readOnlyKind ?? (mode === "read" ? 'a batch in "read" mode' : undefined);
      return inTransaction(db, deadline, () => runAll(db, statements, () => beforeWrite(kind)));
    },
    serialize: () => db.serialize(),
    close,
    [Symbol.dispose]: close,
  };
  const connect: Abilities["connect"] = (_mode, options, work) => readers.connect(options, work);
  withAbilities(source, { connect, snapshot: snapshotOf(connect), writesOnlyInBatches: true });
  return withTraits(source, { isInProcess: true, profile: inProcessProfile(), readOnlyKind });
}

function inTransaction<T>(db: Database, deadline: number | undefined, work: () => T): T {
  const isNested = db.isInTransaction;
  db.exec("SAVEPOINT batch");
  try {
    db.setDeadline(deadline);
    const result = work();
    db.exec("RELEASE batch");
    return result;
  } catch (error) {
    db.setDeadline(undefined);
    if (db.isInTransaction) db.exec(isNested ? "ROLLBACK TO batch; RELEASE batch" : "ROLLBACK");
    throw error;
  } finally {
    db.setDeadline(undefined);
  }
}

const TRANSACTION_CONTROL = /^(?:\s|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:BEGIN|COMMIT|END|ROLLBACK(?!\s+TO\b))\b/i;

/** Statements in a row that have the same SQL, as a bulk load has, are compiled once. */
function runAll(db: Database, statements: InStatement[], beforeWrite: () => void): ResultSet[] {
  const results: ResultSet[] = [];
  for (let next = statements.length > 0 ? toBound(statements[0]) : undefined; next;) {
    const { sql } = next;
    if (TRANSACTION_CONTROL.test(sql)) {
      throw new SqliteUniverseError("UNSUPPORTED", "A batch is one transaction: leave out BEGIN, COMMIT and ROLLBACK.");
    }
    db.withPrepared(sql, (prepared) => {
      const run = runner(db, prepared, sql, beforeWrite);
      while (next?.sql === sql) {
        results.push(run(next.args));
        next = results.length < statements.length ? toBound(statements[results.length]) : undefined;
      }
    });
  }
  return results;
}

/** Gives what runs a compiled statement with each of its sets of arguments. */
function runner(
  db: Database,
  prepared: Prepared,
  sql: string,
  beforeWrite: () => void,
): (args: BoundStatement["args"]) => ResultSet {
  const { isReadOnly, parameterNames } = prepared;
  if (!isReadOnly) beforeWrite();
  const { engine: { c }, handle } = db;
  const isSchemaStatement = /^\s*(CREATE|DROP|ALTER)\b/i.test(sql);
  return (args) => {
    const changesBefore = c.sqlite3_total_changes(handle);
    prepared.bind(argumentsInOrder(parameterNames, args));
    const rows: Value[][] = [];
    const hasRow = prepared.step();
    const { width } = prepared;
    if (hasRow) { do rows.push(prepared.row(width, false) as Value[]); while (prepared.step()); }
    const [columns, columnTypes] = width > 0 ? [prepared.columns, prepared.columnTypes] : [[], []];
    if (isReadOnly) return { columns, columnTypes, rows, rowsAffected: 0 };
    // SQLite's count stays at that of the last INSERT, UPDATE or DELETE, and a schema statement may run one inside.
    const hasChanged = !isSchemaStatement && c.sqlite3_total_changes(handle) !== changesBefore;
    const rowsAffected = hasChanged ? c.sqlite3_changes(handle) : 0;
    return {
      columns,
      columnTypes,
      rows,
      rowsAffected,
      lastInsertRowid: integerCell(c.sqlite3_last_insert_rowid(handle)),
    };
  };
}
