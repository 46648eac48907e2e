// Runs a batch on an app's open database, all in one go. A transaction that lasted across an `await` would take in
// the app's own statements, or make them fail.
import { messageOf, SqliteUniverseError, translate } from "../../core/errors.ts";
import type { AsyncSqlite, ResultSet, Value } from "../../core/types.ts";
import { toValue } from "../../core/values.ts";
import { isSelect } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import {
  CHANGES_SELECT,
  changesOf,
  type Driver,
  ENCODING_SELECT,
  type NativeValue,
  plainCell,
  swappedCell,
} from "../native/driver.ts";
import { swapReturning, swapSelect } from "../native/swap.ts";
import { changesRows, type LibsqlStatement, type StatelessCall, statelessSource } from "../stateless.ts";
import { driverFor, setDefensive } from "./drivers.ts";

const SAVEPOINT = "sqlite_universe";
const HIDDEN_SELECT = "SELECT m.name FROM temp.sqlite_master t JOIN main.sqlite_master m " +
  "ON m.name = t.name COLLATE NOCASE WHERE t.type IN ('table', 'view')";
const ROWS_BETWEEN_CLOCK_CHECKS = 1000;

export function batchesOn(handle: object): AsyncSqlite {
  const driver = driverFor(handle);
  return statelessSource("Cannot use the open database", (statements, call) => {
    try {
      const runAll = (): ResultSet[] => statements.map((statement) => run(driver, statement, call));
      const attempt = (): ResultSet[] => call.mode ? inTransaction(driver, call.isWrite, runAll) : runAll();
      checkNotHidden(driver, statements);
      const makesVirtualTable = call.mode && statements.some(({ sql }) => /^CREATE VIRTUAL TABLE/i.test(sql));
      return Promise.resolve(makesVirtualTable ? withShadowTables(handle, attempt) : attempt());
    } catch (error) {
      return Promise.reject(translate(error));
    }
  });
}

/** A read takes a table's columns from `main`, and would take its rows from a TEMP table of the same name. */
function checkNotHidden(driver: Driver, statements: LibsqlStatement[]): void {
  for (const [name] of Array.from(driver.prepare(HIDDEN_SELECT).run([]))) {
    if (!statements.some(({ sql }) => foldName(sql).includes(foldName(quoteName(String(name)))))) continue;
    throw new SqliteUniverseError("UNSUPPORTED", `its table "${name}" is hidden by a TEMP one. Drop or rename that.`);
  }
}

/** A restore fills the shadow tables of the full-text table that it makes, which a handle in defensive mode refuses. */
function withShadowTables<T>(handle: object, attempt: () => T): T {
  try {
    return attempt();
  } catch (error) {
    if (!/table \S+_\S+ may not be modified/.test(messageOf(error)) || /sqlite_/.test(messageOf(error))) throw error;
    if (!setDefensive(handle, false)) {
      throw new SqliteUniverseError("UNSUPPORTED", `${messageOf(error)}. Open the database with defensive mode off.`);
    }
  }
  try {
    return attempt();
  } finally {
    setDefensive(handle, true);
  }
}

/** Inside the app's transaction it is a savepoint, and the app still decides whether to commit. */
function inTransaction<T>(driver: Driver, isWrite: boolean, work: () => T): T {
  let [commit, rollback] = ["COMMIT", "ROLLBACK"];
  try {
    driver.exec(isWrite ? "BEGIN IMMEDIATE" : "BEGIN");
  } catch (error) {
    if (!/within a transaction/.test(messageOf(error))) throw error;
    if (!isWrite) return work();
    driver.exec(`SAVEPOINT ${SAVEPOINT}`);
    [commit, rollback] = [`RELEASE ${SAVEPOINT}`, `ROLLBACK TO ${SAVEPOINT}; RELEASE ${SAVEPOINT}`];
  }
  try {
    const result = work();
    driver.exec(commit);
    return result;
  } catch (error) {
    try {
      driver.exec(rollback);
    } catch {
      // After some errors SQLite has rolled back by itself.
    }
    throw error;
  }
}

function run(driver: Driver, { sql, args }: LibsqlStatement, { deadline = Infinity }: StatelessCall): ResultSet {
  const original = driver.prepare(sql);
  const { heading, heading: { columns } } = original;
  const isQuery = isSelect(sql);
  const swapped = isQuery ? swapSelect(sql, columns.length) : columns.length > 0 && swapReturning(sql, columns);
  const toCell = swapped ? swappedCell(String(firstRow(driver, ENCODING_SELECT)[0])) : plainCell;
  const statement = swapped ? driver.prepare(swapped) : original;

  const rows: Value[][] = [];
  let isLate = false;
  for (const row of statement.run(isQuery ? [...args, -1n] : args)) {
    rows.push(row.map((value) => toValue(toCell(value))));
    if ((isLate = isQuery && rows.length % ROWS_BETWEEN_CLOCK_CHECKS === 0 && performance.now() > deadline)) break;
  }
  if (isLate) {
    Array.from(statement.run([...args, 0n])); // libSQL has no other way to end a statement, which holds a lock.
    throw new SqliteUniverseError("TIMEOUT", "it ran out of time. Raise limits.timeMs.");
  }
  const changes = changesRows(sql) ? changesOf(firstRow(driver, CHANGES_SELECT).map(plainCell)) : { rowsAffected: 0 };
  return { ...heading, rows, ...changes };
}

function firstRow(driver: Driver, sql: string): NativeValue[] {
  return Array.from(driver.prepare(sql).run([]))[0];
}
