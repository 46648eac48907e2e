import { invalid } from "./errors.ts";
import type { InArgs, InStatement, TransactionMode } from "./types.ts";
import { type Cell, toCell } from "./values.ts";

/** A statement in its one inner form. */
export interface BoundStatement {
  sql: string;
  args: Cell[] | Record<string, Cell>;
}

/** Checks a user's statement and converts its arguments. */
export function toBound(statement: InStatement, args?: InArgs): BoundStatement {
  const sql = typeof statement === "string" ? statement : statement?.sql;
  if (typeof sql !== "string") throw invalid("A statement must be a string or an object with `sql` and `args`.");
  if (sql.includes("\0")) throw invalid("SQL text cannot hold a NUL character: pass that value as an argument.");
  const given = args ?? (typeof statement === "string" ? undefined : statement.args) ?? [];
  // Spreading turns a hole into undefined, which is refused. `Array.from` would too, and is slower.
  if (Array.isArray(given)) return { sql, args: [...given].map(toCell) };
  if (typeof given !== "object") throw invalid("A statement's arguments must be an array or an object.");
  return { sql, args: Object.fromEntries(Object.entries(given).map(([name, value]) => [name, toCell(value)])) };
}

export function checkBatch(statements: InStatement[], mode: TransactionMode | undefined): void {
  if (!Array.isArray(statements)) throw invalid("A batch must be an array of statements.");
  if (mode !== undefined && !["read", "write", "deferred"].includes(mode)) {
    throw invalid(`A batch's mode must be "read", "write" or "deferred", not "${mode}".`);
  }
}

/** The value for each parameter, given the parameters' names in SQLite's order (undefined for a bare `?`). */
export function argumentsInOrder(names: (string | undefined)[], args: BoundStatement["args"]): Cell[] {
  if (Array.isArray(args)) {
    if (args.length === names.length) return args;
    throw invalid(`The statement takes ${names.length} argument(s), but ${args.length} were given.`);
  }
  return Array.from(names, (name, index) => {
    const key = [name, name?.slice(1)].find((key) => key !== undefined && Object.hasOwn(args, key));
    if (key !== undefined) return args[key];
    throw invalid(`No argument was given for the parameter ${name ?? `?${index + 1}`}.`);
  });
}
