// A SQLite file on disk. It shares locks and the write-ahead log with other programs.
import { SqliteUniverseError } from "../../core/errors.ts";
import { withIdentity } from "../../core/identity.ts";
import { lazily } from "../../core/lazily.ts";
import type { AsyncSqlite, ResultSet } from "../../core/types.ts";
import { snapshotOf } from "../../exact/direct.ts";
import { inProcessProfile } from "../../exact/profile.ts";
import { type Abilities, withAbilities, withTraits } from "../../exact/traits.ts";
import { statelessSource } from "../stateless.ts";
import type { Client } from "./client.ts";
import type { Statements } from "./statements.ts";
import type { TransactionOptions } from "./transaction.ts";

const load = (): Promise<typeof import("./connection.ts")> =>
  lazily<typeof import("./connection.ts")>(new URL("./connection.ts", import.meta.url));

export interface SqliteFileOptions {
  /** Whether a missing file is made. */
  create?: boolean;
  /** The most rows that one statement of a batch may return. */
  maxRows?: number;
}

/** The file is open only during a call, so there is nothing to close. */
export function sqliteFile(path: string, { create = false, maxRows = Infinity }: SqliteFileOptions = {}): AsyncSqlite {
  async function use<T>(
    options: TransactionOptions,
    work: (statements: Statements, client: Client) => Promise<T>,
  ): Promise<T> {
    const [fs, { dirname }] = await Promise.all([import("node:fs"), import("node:path")]);
    const { inTransaction, realPathOf } = await load();
    if (create && !fs.existsSync(path)) {
      fs.mkdirSync(dirname(path), { recursive: true });
      fs.appendFileSync(path, "");
    }
    if (options.isWrite && !fs.existsSync(path)) {
      const advice = `To start a database, make ${path} an empty file.`;
      throw new SqliteUniverseError("NOT_FOUND", `there is no such file. ${advice}`);
    }
    return await inTransaction(fs, realPathOf(fs, path), options, work);
  }

  const source = statelessSource(`Cannot use the file ${path}`, (batch, call) => {
    const isBare = call.isWrite && call.mode === undefined;
    return use({ ...call, isBare }, async (statements, client) => {
      if (isBare) return [await client.whenUnlocked(() => statements.execute(batch[0], maxRows))];
      const results: ResultSet[] = [];
      for (const statement of batch) results.push(await statements.execute(statement, maxRows));
      return results;
    });
  });

  const connect: NonNullable<Abilities["connect"]> = (mode, options, work) =>
    use({ ...options, isWrite: mode === "write" }, async (statements, client) => {
      const reader = new (await load()).Reader(statements, client);
      return await work({
        expect: (selects) => mode === "read" && reader.expect(selects),
        pages: (sql) => reader.pages(sql),
        execute: (sql) => statements.execute({ sql, args: [] }),
        insert: (head, width, rows) => client.call("insert", head, width, rows),
      }).finally(() => reader.end());
    });

  const copyTo: Abilities["copyTo"] = async (target, options) => {
    const absolute = (await import("node:path")).resolve(target);
    await use(
      { ...options, isWrite: false, isBare: true },
      (_, client) => client.whenUnlocked(() => client.call("copyTo", absolute)),
    );
  };

  withAbilities(source, { connect, snapshot: snapshotOf(connect), copyTo, setsForeignKeys: true });
  withIdentity(source, () => path);
  return withTraits(source, { isInProcess: true, profile: inProcessProfile() });
}
