// A SQLite file on disk, through native libSQL, which shares locks and the write-ahead log with other programs.
import type { Client, InStatement as LibsqlStatement } from "npm:@libsql/client@0.18.0";
import { toResultSets } from "../core/call.ts";
import { during, SqliteUniverseError } from "../core/errors.ts";
import { parametersOf } from "../core/parameters.ts";
import { applyEdits, isRead, replacing } from "../core/parse.ts";
import { type BoundStatement, checkBatch, toBound } from "../core/statement.ts";
import { withTraits } from "../core/traits.ts";
import type { AsyncSqlite, InStatement, ResultSet, TransactionMode } from "../core/types.ts";
import { toValue } from "../core/values.ts";

/** The file is open only during a call, so there is nothing to close. With `create`, a missing file is made. */
export function sqliteFile(path: string, { create = false }: { create?: boolean } = {}): AsyncSqlite {
  async function run(statements: BoundStatement[], send: (client: Client, statements: LibsqlStatement[]) => unknown) {
    let client: Client | undefined;
    try {
      client = await open(path, create);
      return toResultSets(await send(client, statements.map(forLibsql)), statements.length);
    } catch (error) {
      throw during(`Cannot use the file ${path}`, error);
    } finally {
      client?.close();
    }
  }

  const source: AsyncSqlite = {
    async execute(statement, args): Promise<ResultSet> {
      const [result] = await run([toBound(statement, args)], async (client, [only]) => [await client.execute(only)]);
      return result;
    },
    async batch(statements: InStatement[], mode: TransactionMode = "deferred"): Promise<ResultSet[]> {
      checkBatch(statements, mode);
      const bound = statements.map((statement) => toBound(statement));
      if (mode === "read" && !bound.every(({ sql }) => isRead(sql))) {
        throw new SqliteUniverseError("READ_ONLY", 'Cannot write in a batch in "read" mode.');
      }
      return await run(bound, (client, all) => client.batch(all, mode));
    },
  };
  return withTraits(source, { isInProcess: true });
}

async function open(path: string, create: boolean): Promise<Client> {
  const [{ createClient }, fs, { dirname }, { pathToFileURL }] = await Promise.all([
    import("npm:@libsql/client@0.18.0"),
    import("node:fs/promises"),
    import("node:path"),
    import("node:url"),
  ]);
  if (create) await fs.mkdir(dirname(path), { recursive: true });
  else if (!(await fs.stat(path).catch(() => undefined))?.isFile()) {
    throw new SqliteUniverseError("NOT_FOUND", "there is no such file.");
  }
  return createClient({ url: pathToFileURL(path).href, intMode: "bigint", timeout: 5000 });
}

/** libSQL binds a number as REAL and a bigint as INTEGER, and binds reliably only to a bare `?`. */
function forLibsql(statement: BoundStatement): LibsqlStatement {
  const parameters = parametersOf(statement);
  const isInfinite = (value: unknown): boolean => value === Infinity || value === -Infinity;
  return {
    sql: applyEdits(statement.sql, parameters.map((at) => replacing(at, isInfinite(at.value) ? "(?*9e999)" : "?"))),
    args: parameters.map(({ value }) => {
      if (isInfinite(value)) return Math.sign(value as number);
      return Number.isSafeInteger(value) ? BigInt(value as number) : toValue(value);
    }),
  };
}
