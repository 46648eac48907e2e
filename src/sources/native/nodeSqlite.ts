// The `node:sqlite` of Node and of Deno.
import { type Driver, headingOf, type NativeValue } from "./driver.ts";

export interface NodeDatabase {
  prepare(sql: string): NodeStatement;
  exec(sql: string): void;
}

interface NodeStatement {
  columns(): { name: string; type: string | null }[];
  setReadBigInts(on: boolean): void;
  setReturnArrays(on: boolean): void;
  run(...args: NativeValue[]): unknown;
  iterate(...args: NativeValue[]): Iterable<NativeValue[]>;
}

export function nodeSqliteDriver(db: NodeDatabase): Driver {
  return {
    exec: (sql) => db.exec(sql),
    prepare(sql) {
      const statement = db.prepare(sql);
      const heading = headingOf(statement.columns());
      statement.setReadBigInts(true);
      statement.setReturnArrays(true);
      return {
        heading,
        run(args) {
          if (heading.columns.length > 0) return statement.iterate(...args);
          statement.run(...args);
          return [];
        },
      };
    },
  };
}
