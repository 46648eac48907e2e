// Hrana on the owner's database. A source runs batches, so a transaction that one request holds whole becomes a batch,
// sent at its BEGIN. Any other has to be held open by the source.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { TransactionMode } from "../../core/types.ts";
import { isSelect, isTransactionControl, parseStatement, tokens } from "../../sql/parse.ts";
import { settingIn } from "../../sql/settings.ts";
import type { Executed } from "../database.ts";
import type { Baton } from "../hrana/schema.ts";
import type { Connection, HranaFormat, HranaHost } from "../hrana/stream.ts";
import { LiveDatabase } from "./database.ts";
import { withoutRows } from "./exactly.ts";
import type { Transactions } from "./transactions.ts";

const NOTHING: Executed = { columns: [], columnTypes: [], rows: [], rowCount: 0, hasMore: false };

/** The id of a transaction that nothing holds. It stays in the baton until the client ends it. */
const FAILED = "failed";

export function liveHost(database: LiveDatabase, transactions: Transactions): HranaHost {
  return {
    limits: database.limits,
    connect: (state, format) => new LiveConnection(database, transactions, state, format),
  };
}

class LiveConnection implements Connection {
  /** What the steps of a transaction that has run as a batch are still to be given, up to its COMMIT. */
  #results: Executed[] = [];
  /** Why this request's transaction did not begin, or failed. Its steps must not run outside it. */
  #failure?: unknown;

  constructor(
    private readonly database: LiveDatabase,
    private readonly transactions: Transactions,
    private readonly state: Baton,
    private readonly format: HranaFormat,
  ) {}

  get isAutocommit(): boolean {
    return this.#results.length === 0 && !this.state.transaction;
  }

  async execute(statement: BoundStatement, following: () => Iterable<BoundStatement | Error>): Promise<Executed> {
    if (this.#results.length > 0) return this.#results.shift()!;
    const control = controlIn(statement.sql);
    const { transaction } = this.state;
    if (control === "COMMIT" || control === "ROLLBACK") return await this.#end(control);
    if (this.#failure) throw this.#failure;
    if (control === "BEGIN" && transaction) throw sqlError("cannot start a transaction within a transaction");
    if (control === "BEGIN") return await this.#begin(this.#modeOf(statement.sql), following());
    return await (transaction ? this.#executeIn(transaction, statement) : this.#executeAlone(statement));
  }

  async #executeIn(transaction: NonNullable<Baton["transaction"]>, statement: BoundStatement): Promise<Executed> {
    const [result] = await this.transactions.use(transaction.id, (source) => {
      const database = new LiveDatabase(source, this.database.readOnlyReason);
      return database.run({ statements: [statement], format: this.format, mode: transaction.mode });
    });
    return result;
  }

  async describe(sql: string): Promise<Executed> {
    parseStatement(sql);
    const variables = [...tokens(sql)].filter(({ kind }) => kind === "VARIABLE").map(({ text }) => text);
    const params = variables.filter((text, i) => text === "?" || variables.indexOf(text) === i)
      .map((text) => ({ name: text === "?" ? null : text }));
    if (!isSelect(sql)) return { ...NOTHING, params };
    const heading = withoutRows({ sql, args: params.map(() => 0) });
    const { transaction } = this.state;
    return { ...await (transaction ? this.#executeIn(transaction, heading) : this.#executeAlone(heading)), params };
  }

  async close(): Promise<void> {
    if (this.state.transaction) await this.#end("ROLLBACK");
  }

  async #executeAlone(statement: BoundStatement): Promise<Executed> {
    const setting = settingIn(statement.sql);
    if (setting?.name === "foreign_keys" && setting.isOn !== undefined) {
      this.state.ignoresForeignKeys = !setting.isOn || undefined;
      return NOTHING;
    }
    if (tokens(statement.sql).next().value?.kind === "SAVEPOINT") {
      throw this.#failure = new SqliteUniverseError("UNSUPPORTED", "A SAVEPOINT needs a transaction. BEGIN one first.");
    }
    return (await this.#run([statement]))[0];
  }

  async #begin(mode: TransactionMode, following: Iterable<BoundStatement | Error>): Promise<Executed> {
    const statements = upToCommit(following);
    if (!statements) {
      const id = await this.transactions.begin({ mode, ignoresForeignKeys: this.state.ignoresForeignKeys })
        .catch((error) => Promise.reject(this.#failure = error));
      this.state.transaction = { id, mode };
      return NOTHING;
    }
    try {
      const invalid = statements.find((it) => it instanceof Error);
      if (invalid) throw invalid;
      this.#results = [...await this.#run(statements as BoundStatement[], mode), NOTHING];
    } catch (error) {
      // A source does not say which statement failed, so the next step is told.
      this.#failure = error;
      this.state.transaction = { id: FAILED, mode };
    }
    return NOTHING;
  }

  async #end(control: "COMMIT" | "ROLLBACK"): Promise<Executed> {
    const { transaction } = this.state;
    const failure = this.#failure;
    this.state.transaction = this.#failure = undefined;
    if (failure && control === "COMMIT") throw failure;
    if (!transaction) throw sqlError(`cannot ${control.toLowerCase()} - no transaction is active`);
    await (control === "COMMIT"
      ? this.transactions.commit(transaction.id)
      : this.transactions.rollback(transaction.id));
    return NOTHING;
  }

  #run(statements: BoundStatement[], mode?: TransactionMode): Promise<Executed[]> {
    const { ignoresForeignKeys } = this.state;
    return this.database.run({ statements, mode, format: this.format, ignoresForeignKeys });
  }

  #modeOf(begin: string): TransactionMode {
    if (this.database.readOnlyReason || /\bREADONLY\b/i.test(begin)) return "read";
    return /\b(IMMEDIATE|EXCLUSIVE)\b/i.test(begin) ? "write" : "deferred";
  }
}

function controlIn(sql: string): "BEGIN" | "COMMIT" | "ROLLBACK" | undefined {
  if (!isTransactionControl(sql)) return undefined;
  const node = parseStatement(sql);
  if (node.type === "RollbackStmt") return node.savepointName ? undefined : "ROLLBACK";
  return node.type === "BeginStmt" ? "BEGIN" : "COMMIT";
}

/** Nothing, if the request does not commit the transaction. */
function upToCommit(following: Iterable<BoundStatement | Error>): (BoundStatement | Error)[] | undefined {
  const statements: (BoundStatement | Error)[] = [];
  for (const statement of following) {
    const control = statement instanceof Error ? undefined : controlIn(statement.sql);
    if (control === "COMMIT") return statements;
    if (control === "ROLLBACK") return undefined;
    statements.push(statement);
  }
}

function sqlError(message: string): SqliteUniverseError {
  return new SqliteUniverseError("SQL_ERROR", message);
}
