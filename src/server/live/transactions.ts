// Transactions that stay open between a client's requests, on the sources that can hold one.
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import { toBound } from "../../core/statement.ts";
import type { InStatement, ResultSet, Source, TransactionMode } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import { abilitiesOf, type Connection, isOurs, traitsOf, withTraits } from "../../exact/traits.ts";
import { inlineArguments } from "../../sql/parameters.ts";
import { failureOfWrite } from "./exactly.ts";

/** As long as the libSQL server waits. Until then, other writers are locked out. */
export const IDLE_MS = 10_000;
const MAX_OPEN = 32;

interface Transaction {
  source: Source;
  commit(): Promise<unknown>;
  rollback(): Promise<unknown>;
}

/** The part of an `@libsql/client` that holds a transaction. */
interface LibsqlClient extends Source {
  protocol?: string;
  transaction(mode: TransactionMode): Promise<Source & Omit<Transaction, "source">>;
}

export interface Beginning {
  mode: TransactionMode;
  ignoresForeignKeys?: boolean;
}

export class Transactions {
  readonly #open = new Map<string, { transaction: Transaction; timer?: ReturnType<typeof setTimeout> }>();

  constructor(private readonly source: Source) {}

  /** Gives the transaction's id. */
  async begin(beginning: Beginning): Promise<string> {
    if (this.#open.size >= MAX_OPEN) {
      throw new SqliteUniverseError("LIMIT_EXCEEDED", `${MAX_OPEN} transactions are open. End one of them.`);
    }
    const transaction = await begin(this.source, beginning).catch((error) => Promise.reject(translate(error)));
    if (!transaction) {
      const problem = "This endpoint's database cannot keep a transaction open between requests.";
      throw new SqliteUniverseError("UNSUPPORTED", `${problem} Send its statements as one batch, which is atomic.`);
    }
    const id = crypto.randomUUID();
    this.#open.set(id, { transaction });
    this.#waitForClient(id);
    return id;
  }

  async use<T>(id: string, work: (source: Source) => Promise<T>): Promise<T> {
    const entry = this.#open.get(id);
    if (!entry) throw lost();
    clearTimeout(entry.timer);
    return await work(entry.transaction.source).finally(() => this.#waitForClient(id));
  }

  async commit(id: string): Promise<void> {
    const transaction = this.#take(id);
    if (!transaction) throw lost();
    await transaction.commit().catch((error) => Promise.reject(failureOfWrite(this.source, error)));
  }

  async rollback(id: string): Promise<void> {
    // A transaction whose end cannot be told to the source is undone there all the same.
    await this.#take(id)?.rollback().catch(() => {});
  }

  #take(id: string): Transaction | undefined {
    const entry = this.#open.get(id);
    clearTimeout(entry?.timer);
    this.#open.delete(id);
    return entry?.transaction;
  }

  #waitForClient(id: string): void {
    const entry = this.#open.get(id);
    clearTimeout(entry?.timer);
    if (entry) entry.timer = setTimeout(() => this.rollback(id), IDLE_MS);
  }
}

function lost(): SqliteUniverseError {
  const why = `It failed, was idle for ${IDLE_MS / 1000} s, or began on another instance of the endpoint.`;
  return new SqliteUniverseError("SOURCE_CHANGED", `The transaction is lost, and none of it took effect. ${why}`);
}

async function begin(source: Source, { mode, ignoresForeignKeys }: Beginning): Promise<Transaction | undefined> {
  const { snapshot, connect, writesOnlyInBatches, setsForeignKeys } = abilitiesOf(source);
  if (mode === "read" && snapshot) return await borrow((work) => snapshot({}, work));
  if (ignoresForeignKeys && !setsForeignKeys) return undefined;
  if (connect && !writesOnlyInBatches) {
    return await borrow((work) => connect("write", { ignoresForeignKeys }, (it) => work(sourceOn(it, source))));
  }
  if (!await holdsTransactions(source)) return undefined;
  const held = await (source as LibsqlClient).transaction(mode);
  return { source: held, commit: () => held.commit(), rollback: () => held.rollback() };
}

/** A client in memory gives its only connection to the transaction, and goes on with an empty database. */
async function holdsTransactions(source: Source): Promise<boolean> {
  const { protocol, transaction } = source as LibsqlClient;
  if (isOurs(source) || typeof transaction !== "function" || protocol === undefined) return false;
  if (protocol !== "file") return true;
  const [{ rows }] = await callBatch(source, ["SELECT file FROM pragma_database_list WHERE name = 'main'"], "read");
  return Boolean(rows[0]?.[0]);
}

/** Keeps what is lent to a function, until it is committed or rolled back. */
function borrow(lend: (work: (source: Source) => Promise<void>) => Promise<void>): Promise<Transaction> {
  return new Promise((resolve, reject) => {
    const ended: Promise<void> = lend((source) =>
      new Promise((commit, rollback) =>
        resolve({
          source,
          commit: () => (commit(), ended),
          rollback: () => (rollback(new SqliteUniverseError("ABORTED", "it was rolled back.")), ended),
        })
      )
    );
    ended.catch(reject);
  });
}

function sourceOn(connection: Connection, owner: Source): Source {
  let isUndone = false;
  async function execute(statement: InStatement): Promise<ResultSet> {
    if (isUndone) throw lost();
    try {
      return await connection.execute(inlineArguments(toBound(statement)));
    } catch (error) {
      // After some errors SQLite rolls back by itself, and each later statement would commit. Only then does BEGIN work.
      isUndone = await Promise.resolve(connection.execute("BEGIN")).then(() => true, () => false);
      if (isUndone) await connection.execute("ROLLBACK");
      throw error;
    }
  }
  async function batch(statements: InStatement[]): Promise<ResultSet[]> {
    const results: ResultSet[] = [];
    for (const statement of statements) results.push(await execute(statement));
    return results;
  }
  return withTraits({ execute, batch }, traitsOf(owner));
}
