// A file through the runtime's own `node:sqlite`, for a program that may not start a process.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { quoteName } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { type NativeStatement, type NativeValue, nativeValue, plainCell } from "../native/driver.ts";
import { type NodeDatabase, nodeSqliteDriver } from "../native/nodeSqlite.ts";
import { pageBytesOf } from "../paged/header.ts";
import type { FileAccess, NativeFile } from "./native.ts";

interface BuiltInDatabase extends NodeDatabase {
  function(name: string, options: object, call: (...args: NativeValue[]) => NativeValue): void;
  serialize?(): Uint8Array;
  close(): void;
}

interface BuiltInSqlite {
  DatabaseSync: new (path: string, options: { readOnly: boolean }) => BuiltInDatabase;
  backup(db: BuiltInDatabase, path: string, options: { rate: number }): Promise<unknown>;
}

export async function openFile({ path, isReadOnly }: FileAccess): Promise<NativeFile> {
  const { DatabaseSync, backup } = await import("node:sqlite") as unknown as BuiltInSqlite;
  const db = new DatabaseSync(path, { readOnly: isReadOnly });
  const driver = nodeSqliteDriver(db);
  const borrowed = new Set<string>();
  let lender: Database | undefined;

  /** This build lacks some functions that libSQL has, such as `sqrt` and REGEXP. Our own SQLite supplies them. */
  function prepare(sql: string): NativeStatement {
    try {
      return driver.prepare(sql);
    } catch (error) {
      const name = /no such function: (\w+)/.exec(messageOf(error))?.[1];
      if (name === undefined || borrowed.has(name) || !hasFunction(lender ??= new Database(sharedEngine), name)) {
        throw error;
      }
      borrowed.add(name);
      db.function(name, { varargs: true, deterministic: true, useBigIntArguments: true }, (...args) => {
        const select = `SELECT ${quoteName(name)}(${args.map(() => "?")})`;
        return nativeValue(lender!.select(select, args.map(plainCell))[0][0]);
      });
      return prepare(sql);
    }
  }

  return {
    prepare,
    exec: driver.exec,
    interrupt() {},
    pageReader() {
      const file = db.serialize?.();
      if (!file) throw new SqliteUniverseError("UNSUPPORTED", "Deno needs --allow-run and --allow-ffi to read this.");
      const pageBytes = pageBytesOf(file);
      return (first, count) => file.subarray((first - 1) * pageBytes, (first - 1 + count) * pageBytes);
    },
    hasCheapPages: false,
    // In one step, since a write between two steps would start it again.
    copyTo: async (target) => void await backup(db, target, { rate: 2 ** 31 - 1 }),
    close() {
      lender?.close();
      db.close();
    },
  };
}

function hasFunction(db: Database, name: string): boolean {
  return db.select("SELECT 1 FROM pragma_function_list WHERE name = lower(?) AND type = 's'", [name]).length > 0;
}
