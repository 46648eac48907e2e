// An app's open database behind one interface. None of their packages is imported.
import { type Driver, headingOf, type NativeValue } from "../native/driver.ts";
import { type NodeDatabase, nodeSqliteDriver } from "../native/nodeSqlite.ts";
import { kindOf } from "./kind.ts";

/** better-sqlite3, and npm libsql, which follows it. */
interface BetterDatabase {
  prepare(sql: string): BetterStatement;
  exec(sql: string): void;
}

interface BetterStatement {
  /** Whether it gives rows. Only libsql, whose older versions lack this, has `columns` for one that gives none. */
  reader?: boolean;
  columns(): { name: string; type: string | null }[];
  raw(on: boolean): BetterStatement;
  safeIntegers(on: boolean): BetterStatement;
  run(args: NativeValue[]): unknown;
  iterate(args: NativeValue[]): Iterable<NativeValue[]>;
}

interface BunDatabase {
  prepare(sql: string): BunStatement;
  exec(sql: string): void;
}

interface BunStatement {
  columnNames: string[];
  declaredTypes?: (string | null)[];
  safeIntegers(on: boolean): unknown;
  values(...args: NativeValue[]): NativeValue[][] | null;
}

export function driverFor(handle: object): Driver {
  const kind = kindOf(handle);
  if (kind === "bun") return bunDriver(handle as BunDatabase);
  return kind === "better" ? betterDriver(handle as BetterDatabase) : nodeSqliteDriver(handle as NodeDatabase);
}

/** Returns false if its package has no way to. */
export function setDefensive(
  handle: { enableDefensive?(isOn: boolean): void; unsafeMode?(isOn: boolean): void },
  isOn: boolean,
): boolean {
  if (handle.enableDefensive) handle.enableDefensive(isOn);
  else handle.unsafeMode?.(!isOn);
  return Boolean(handle.enableDefensive ?? handle.unsafeMode);
}

function betterDriver(db: BetterDatabase): Driver {
  return {
    exec: (sql) => db.exec(sql),
    prepare(sql) {
      const statement = db.prepare(sql).safeIntegers(true);
      const heading = headingOf(statement.reader === false ? [] : statement.columns());
      return {
        heading,
        run(args) {
          if (heading.columns.length > 0) return statement.raw(true).iterate(args);
          statement.run(args);
          return [];
        },
      };
    },
  };
}

function bunDriver(db: BunDatabase): Driver {
  return {
    exec: (sql) => db.exec(sql),
    prepare(sql) {
      const statement = db.prepare(sql);
      statement.safeIntegers(true);
      const types = statement.declaredTypes;
      const heading = headingOf(statement.columnNames.map((name, i) => ({ name, type: types?.[i] ?? null })));
      return { heading, run: (args) => statement.values(...args) ?? [] };
    },
  };
}
