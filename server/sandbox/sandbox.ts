// The only place where strangers' SQL runs: an instance of SQLite that holds one copy and nothing else.
import { hasCode, SqliteUniverseError } from "../../core/errors.ts";
import { argumentsInOrder, type BoundStatement } from "../../core/statement.ts";
import { STOPPED, type Watchdog } from "../../platform/watchdog.ts";
import { Database } from "../../wasm/database.ts";
import { type Engine, startEngine } from "../../wasm/engine.ts";
import type { Copy } from "../copy/copy.ts";
import { Authorizer } from "./authorizer.ts";
import type { Failure, Job, Outcome, Printed } from "./job.ts";
import { Printer } from "./print.ts";

export type CopyFile = Pick<Copy, "id" | "file">;

const [LIMIT_LENGTH, LIMIT_ATTACHED, LIMIT_LIKE_PATTERN_LENGTH] = [0, 7, 8];
const VALUES_IN_MEMORY = 8;

/** The progress handler gets this long to stop a query first, as that leaves the instance fit for the next. */
const GRACE_MS = 60;

/** Some functions take time by the square of their input, so without a watchdog only short input keeps them short. */
export const UNWATCHED_LIMITS = { valueBytes: 65_536, patternBytes: 200 };

export const TIMED_OUT: Failure = { code: "TIMEOUT", message: "The query ran out of time." };

export class Sandbox {
  /** Set once SQLite was cut off in mid-call. Its memory may then be in any state, so the sandbox must be replaced. */
  isBroken = false;
  readonly #authorizer: Authorizer;
  #loaded?: { id: string; db: Database };

  private constructor(private readonly engine: Engine, private readonly watchdog: Watchdog | undefined) {
    this.#authorizer = new Authorizer(engine);
  }

  static async start(watchdog: Watchdog | undefined): Promise<Sandbox> {
    return new Sandbox(await startEngine(), watchdog);
  }

  run(copy: CopyFile, job: Job): Outcome {
    const db = this.#open(copy, job.budget.memoryBytes);
    const startedAt = performance.now();
    const work = (): { results: Printed[]; bytes: number } => this.#answer(db, job, startedAt + job.budget.timeMs);
    let failure = TIMED_OUT;
    try {
      const answer = this.watchdog ? this.watchdog(job.budget.timeMs + GRACE_MS, work) : work();
      if (answer !== STOPPED) return { ...answer, elapsedMs: performance.now() - startedAt };
      this.#break();
    } catch (error) {
      failure = this.#explain(error);
    }
    return { failure, elapsedMs: performance.now() - startedAt };
  }

  #open({ id, file }: CopyFile, memoryBytes: number): Database {
    if (this.#loaded?.id === id) return this.#loaded.db;
    this.#loaded?.db.close();
    const db = new Database(this.engine);
    db.load(file);
    db.exec("PRAGMA query_only = on");
    this.#authorizer.guard(db);
    this.#loaded = { id, db };
    return db;
  }

  #answer(db: Database, job: Job, deadline: number): { results: Printed[]; bytes: number } {
    const checkClock = (): void => {
      if (performance.now() > deadline) throw new SqliteUniverseError(TIMED_OUT.code, TIMED_OUT.message);
    };
    const printer = new Printer(job, checkClock);
    db.setDeadline(deadline);
    this.#authorizer.allowsTransactions = job.allowsTransactions ?? false;
    const results = job.statements.map((statement, i) => {
      if (i > 0) checkClock();
      return this.#execute(db, statement, printer);
    });
    return { results, bytes: printer.bytes };
  }

  #execute(db: Database, { sql, args }: BoundStatement, printer: Printer): Printed {
    Object.assign(this.#authorizer, { hasDenied: false, transaction: undefined });
    const statement = db.prepare(sql);
    try {
      if (!statement.isReadOnly) throw new SqliteUniverseError("READ_ONLY", "not authorized");
      statement.bind(argumentsInOrder(statement.parameterNames, args));
      return { ...printer.print(statement), transaction: this.#authorizer.transaction };
    } finally {
      statement.finalize();
    }
  }

  #explain(error: unknown): Failure {
    if (!(error instanceof SqliteUniverseError)) {
      this.#break();
      return { code: "LIMIT_EXCEEDED", message: "The query is too deeply nested, or too large, to run here." };
    }
    const { code, message, offset } = error;
    if (this.#authorizer.hasDenied || code === "READ_ONLY") {
      return { code: "READ_ONLY", message: "This endpoint is read-only: it runs only statements that change nothing." };
    }
    return hasCode(error, "TIMEOUT") ? TIMED_OUT : { code, message, offset };
  }

  #break(): void {
    this.isBroken = true;
    // The connection is closed when it becomes garbage, and that call must not enter the broken instance.
    this.engine.c.sqlite3_close_v2 = () => 0;
  }
}
