// A file through native libSQL, which has the functions and modules of Turso and of Val Town.
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import Libsql from "npm:libsql@0.5.29/promise";
import { literal } from "../../sql/quote.ts";
import { headingOf, type NativeValue } from "../native/driver.ts";
import type { FileAccess, NativeFile, Rows } from "./native.ts";

/** The part of `libsql/promise` that is used here. */
interface LibsqlDatabase {
  prepare(sql: string): Promise<LibsqlStatement>;
  exec(sql: string): Promise<void>;
  defaultSafeIntegers(on: boolean): void;
  interrupt(): void;
  close(): void;
}

interface LibsqlStatement {
  columns(): { name: string; type: string | null }[];
  raw(on: boolean): LibsqlStatement;
  get(args: NativeValue[]): NativeValue[];
  /** Its first step, which for most statements is all the work, runs on another thread and can be interrupted. */
  iterate(args: NativeValue[]): Promise<Rows>;
}

const PAGES_SELECT = "SELECT CAST(group_concat(data,'') AS BLOB) " +
  "FROM generate_series(?,?) CROSS JOIN sqlite_dbpage ON pgno=value";

export function openFile({ path, isReadOnly, parameters }: FileAccess): NativeFile {
  const uri = `${pathToFileURL(path)}?mode=${isReadOnly ? "ro" : "rw"}${parameters ? `&${parameters}` : ""}`;
  const db = new Libsql(uri, { timeout: 0 }) as unknown as LibsqlDatabase;
  db.defaultSafeIntegers(true);
  return {
    async prepare(sql) {
      const statement = await db.prepare(sql);
      const heading = headingOf(statement.columns());
      if (heading.columns.length > 0) statement.raw(true);
      return { heading, run: (args) => statement.iterate(args) };
    },
    exec: (sql) => db.exec(sql),
    interrupt: () => db.interrupt(),
    async pageReader() {
      const statement = (await db.prepare(PAGES_SELECT)).raw(true);
      return (first, count) => statement.get([BigInt(first), BigInt(first + count - 1)])[0] as Uint8Array;
    },
    hasCheapPages: true,
    copyTo: (target) => db.exec(`VACUUM INTO ${literal(`${pathToFileURL(target)}`)}`),
    async close(isInWalMode) {
      db.close();
      // In WAL mode a connection holds a lock, and its last one takes the whole file for a moment as it closes.
      if (isInWalMode || ++unclosed >= MOST_UNCLOSED) await collectGarbage();
    },
  };
}

const MOST_UNCLOSED = 16;
let unclosed = 0;
let collect = (globalThis as { gc?: () => void }).gc;

/** libSQL really closes a file only when all of the connection's statements have been collected. */
async function collectGarbage(): Promise<void> {
  const turn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("globalThis.gc");
  }
  unclosed = 0;
  await turn();
  collect?.();
  await turn();
}
