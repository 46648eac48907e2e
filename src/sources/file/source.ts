// A SQLite file on disk, through native libSQL, which shares locks and the write-ahead log with other programs.
import { abortError, throwIfAborted } from "../../core/abort.ts";
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import type { AsyncSqlite, ResultSet } from "../../core/types.ts";
import { inProcessProfile } from "../../exact/profile.ts";
import { withTraits } from "../../exact/traits.ts";
import { type LibsqlStatement, type StatelessCall, statelessSource } from "../stateless.ts";
import { type Opening, openingFor, realPathOf } from "./opening.ts";
import { firstRow, type NativeDatabase, runStatement } from "./statement.ts";

const BUSY_TIMEOUT_MS = 5000;
const ROWS_BETWEEN_CLOCK_CHECKS = 1000;

export interface SqliteFileOptions {
  /** Whether a missing file is made. */
  create?: boolean;
  /** The most rows that one statement may return. */
  maxRows?: number;
}

/** The file is open only during a call, so there is nothing to close. */
export function sqliteFile(path: string, { create = false, maxRows = Infinity }: SqliteFileOptions = {}): AsyncSqlite {
  const source = statelessSource(`Cannot use the file ${path}`, async (statements, call) => {
    const [fs, { dirname }] = await Promise.all([import("node:fs"), import("node:path")]);
    if (create && !fs.existsSync(path)) {
      fs.mkdirSync(dirname(path), { recursive: true });
      fs.appendFileSync(path, "");
    }
    if (call.isWrite && !fs.existsSync(path)) {
      throw new SqliteUniverseError(
        "NOT_FOUND",
        `there is no such file. To start a database, make ${path} an empty file.`,
      );
    }
    const realPath = realPathOf(fs, path);
    return await inTurn(realPath, () => run(openingFor(fs, realPath, call.isWrite), statements, call, maxRows));
  });
  return withTraits(source, { isInProcess: true, profile: inProcessProfile() });
}

const queues = new Map<string, Promise<unknown>>();

/** Calls to one file take turns: waiting for each other's locks, they could use up libSQL's few threads. */
function inTurn<T>(path: string, work: () => Promise<T>): Promise<T> {
  const result = (queues.get(path) ?? Promise.resolve()).then(work);
  const end: Promise<unknown> = result.catch(() => {}).then(() => queues.get(path) === end && queues.delete(path));
  queues.set(path, end);
  return result;
}

async function run(
  opening: Opening,
  statements: LibsqlStatement[],
  { mode, isWrite, signal, deadline = Infinity }: StatelessCall,
  maxRows: number,
): Promise<ResultSet[]> {
  const db = await connect(opening);
  let stoppedBy: SqliteUniverseError | undefined;
  // An interrupt, unlike a throw between two rows, ends the statement and so frees its locks.
  const stop = (reason: SqliteUniverseError): void => {
    stoppedBy ??= reason;
    db.interrupt();
  };
  const onAbort = (): void => stop(abortError(signal!));
  const onRow = (rows: number): void => {
    if (rows === maxRows + 1) {
      stop(new SqliteUniverseError("LIMIT_EXCEEDED", `it returns more than ${maxRows} rows. Raise limits.rows.`));
    } else if (rows % ROWS_BETWEEN_CLOCK_CHECKS === 0 && performance.now() > deadline) {
      stop(new SqliteUniverseError("TIMEOUT", "it ran out of time. Raise limits.timeMs."));
    }
  };
  signal?.addEventListener("abort", onAbort);
  try {
    if (opening.hasChanged) await db.exec("PRAGMA locking_mode = exclusive");
    if (mode) await db.exec(isWrite ? "BEGIN IMMEDIATE" : "BEGIN");
    const [encoding] = await firstRow(db, "PRAGMA encoding");
    const connection = { db, onRow, decoder: new TextDecoder(String(encoding), { ignoreBOM: true }) };
    const results: ResultSet[] = [];
    for (const { sql, args } of statements) {
      throwIfAborted(signal);
      results.push(await runStatement(connection, sql, args));
      if (stoppedBy) throw stoppedBy;
    }
    if (opening.hasChanged?.()) throw new SqliteUniverseError("SOURCE_CHANGED", "it changed while it was read.");
    signal?.removeEventListener("abort", onAbort);
    if (mode) await db.exec("COMMIT");
    // libSQL really closes only when its statements are garbage. Until then a copy of the file would lack these rows.
    if (isWrite) await db.exec("PRAGMA wal_checkpoint(PASSIVE)").catch(() => {});
    return results;
  } catch (error) {
    signal?.removeEventListener("abort", onAbort);
    if (db.inTransaction) await db.exec("ROLLBACK").catch(() => {});
    throw stoppedBy ?? translate(error);
  } finally {
    db.close();
  }
}

async function connect({ path, parameters }: Opening): Promise<NativeDatabase> {
  const [{ default: Libsql }, { pathToFileURL }] = await Promise.all([
    import("npm:libsql@0.5.29/promise"),
    import("node:url"),
  ]);
  const uri = `${pathToFileURL(path)}?${parameters}`;
  const db = new Libsql(uri, { timeout: BUSY_TIMEOUT_MS }) as unknown as NativeDatabase;
  db.defaultSafeIntegers(true);
  return db;
}
