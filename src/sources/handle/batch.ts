// Runs a batch on an app's open database, all in one go. A transaction that lasted across an `await` would take in
// the app's own statements, or make them fail.
import { messageOf, SqliteUniverseError, translate } from "../../core/errors.ts";
import type { AsyncSqlite, ResultSet, Value } from "../../core/types.ts";
import { toValue } from "../../core/values.ts";
import { isSelect } from "../../sql/parse.ts";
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
import { driverFor } from "./drivers.ts";

const SAVEPOINT = "sqlite_universe";
const ROWS_BETWEEN_CLOCK_CHECKS = 1000;

export function batchesOn(handle: object): AsyncSqlite {
  const driver = driverFor(handle);
  return statelessSource("Cannot use the open database", (statements, call) => {
    try {
      const runAll = (): ResultSet[] => statements.map((statement) => run(driver, statement, call));
      return Promise.resolve(call.mode ? inTransaction(driver, call.isWrite, runAll) : runAll());
    } catch (error) {
      return Promise.reject(translate(error));
    }
  });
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
