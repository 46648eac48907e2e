// The only place where strangers' SQL runs: an instance of SQLite that holds one copy and nothing else.
import { SqliteUniverseError } from "../../core/errors.ts";
import { argumentsInOrder, type BoundStatement } from "../../core/statement.ts";
import { loadWatchdog, STOPPED, type Watchdog } from "../../platform/watchdog.ts";
import { Database } from "../../wasm/database.ts";
import { type Engine, startEngine } from "../../wasm/engine.ts";
import { isBuiltInCollation } from "../copy/copy.ts";
import { Authorizer } from "./authorizer.ts";
import { FOLD_TEXT } from "./fold.ts";
import { type Answer, type Failure, type Job, type Outcome, type Printed, TIMED_OUT } from "./job.ts";
import { Printer } from "./print.ts";

const [LIMIT_LENGTH, LIMIT_ATTACHED, LIMIT_LIKE_PATTERN_LENGTH] = [0, 7, 8];
const VALUES_IN_MEMORY = 8;
/** For the page cache and the schema, which are no query's doing. */
const OVERHEAD_BYTES = 4_000_000;
/** SQLite quotes the query in its messages, and a batch may have many. */
const LONGEST_MESSAGE = 1000;
const ADDRESSABLE_BYTES = 2 ** 31 - 1;

/** The progress handler gets this long to stop a query first, as that leaves the instance fit for the next. */
const GRACE_MS = 35;
const SHARING_MS = 3;

/** Some functions take time by the square of their input, so without a watchdog only short input keeps them short. */
export const UNWATCHED = { valueBytes: 50_000, patternBytes: 200, stepsBetweenChecks: 10 };

let spareEngine: Promise<Engine> | undefined;

/** Starts the instance of SQLite that the next sandbox will have. */
export function prepareEngine(): Promise<Engine> {
  return spareEngine ??= startEngine();
}

function takeEngine(): Promise<Engine> {
  const engine = prepareEngine();
  spareEngine = undefined;
  return engine;
}

export class Sandbox {
  /** Set once SQLite was cut off in mid-call. Its memory may then be in any state, so the sandbox must be replaced. */
  isBroken = false;
  readonly #authorizer: Authorizer;
  readonly #valueBytes: number;

  static async start(file: Uint8Array, memoryBytes: number): Promise<Sandbox> {
    const db = new Database(await takeEngine());
    db.load(file);
    db.defineFunction("fold_text", FOLD_TEXT);
    // The list includes the collations that the schema only names.
    for (const [name] of db.select("SELECT name FROM pragma_collation_list") as string[][]) {
      if (!isBuiltInCollation(name)) db.declareCollation(name, { refusesToCompare: true });
    }
    const heapBytes = Math.min(file.length + OVERHEAD_BYTES + Math.floor(memoryBytes), ADDRESSABLE_BYTES);
    db.exec(`PRAGMA query_only = on; PRAGMA cache_size = -2000; PRAGMA hard_heap_limit = ${heapBytes}`);
    return new Sandbox(db, memoryBytes, await loadWatchdog());
  }

  private constructor(private readonly db: Database, memoryBytes: number, private readonly watchdog?: Watchdog) {
    const { sqlite3_limit: limit } = db.engine.c;
    const longestValue = watchdog ? ADDRESSABLE_BYTES : UNWATCHED.valueBytes;
    this.#valueBytes = Math.min(Math.ceil(memoryBytes / VALUES_IN_MEMORY), longestValue);
    limit(db.handle, LIMIT_LENGTH, this.#valueBytes);
    limit(db.handle, LIMIT_ATTACHED, 0);
    if (!watchdog) limit(db.handle, LIMIT_LIKE_PATTERN_LENGTH, UNWATCHED.patternBytes);
    this.#authorizer = new Authorizer(db);
  }

  /**
   * Runs the first job, and as many after it as start at once and have the same time. They share one watchdog, which
   * is a thread of the runtime's and costs more than a small query does.
   */
  runSome(jobs: Job[]): Outcome[] {
    const { timeMs } = jobs[0].budget;
    const outcomes: Outcome[] = [];
    let startedAt = performance.now();
    let printer: Printer | undefined;
    const lastStart = startedAt + SHARING_MS;
    const work = (): void => {
      for (const job of jobs) {
        if (this.isBroken || job.budget.timeMs !== timeMs) return;
        const deadline = startedAt + timeMs;
        printer = new Printer(job, () => checkClock(deadline));
        outcomes.push(this.#run(job, printer, startedAt));
        if ((startedAt = performance.now()) > lastStart) return;
      }
    };
    if (!this.watchdog) work();
    else if (this.watchdog(SHARING_MS + timeMs + GRACE_MS, work) === STOPPED) {
      this.#break();
      // A job that was stopped before its time was up had not begun, and is left for the next sandbox.
      const elapsedMs = performance.now() - startedAt;
      const failure = { ...TIMED_OUT, printedBytes: printer?.bytes };
      if (elapsedMs >= timeMs && outcomes.length < jobs.length) outcomes.push({ failure, elapsedMs });
    }
    return outcomes;
  }

  #run(job: Job, printer: Printer, startedAt: number): Outcome {
    const deadline = startedAt + job.budget.timeMs;
    try {
      return { ...this.#answer(job, printer, deadline), elapsedMs: performance.now() - startedAt };
    } catch (error) {
      const failure = { ...this.#explain(error), printedBytes: printer.bytes };
      return { failure, elapsedMs: performance.now() - startedAt };
    }
  }

  #answer(job: Job, printer: Printer, deadline: number): Answer {
    this.db.setDeadline(deadline, this.watchdog ? undefined : UNWATCHED.stepsBetweenChecks);
    this.#authorizer.allowsTransactions = job.allowsTransactions ?? false;
    const results = job.statements.map((statement, i) => {
      if (i > 0) checkClock(deadline);
      return this.#execute(statement, printer, job);
    });
    return { results, bytes: printer.bytes };
  }

  #execute({ sql, args }: BoundStatement, printer: Printer, { onlyDescribes }: Job): Printed {
    this.#authorizer.hasDenied = false;
    this.#authorizer.transaction = undefined;
    return this.db.withPrepared(sql, (statement) => {
      // VACUUM asks the authorizer only once it runs, and `DROP TABLE IF EXISTS` of no table never does.
      if (!statement.isReadOnly) throw new SqliteUniverseError("READ_ONLY", "not authorized");
      if (onlyDescribes) return printer.describe(statement);
      statement.bind(argumentsInOrder(statement.parameterNames, args));
      return { ...printer.print(statement), transaction: this.#authorizer.transaction };
    });
  }

  #explain(error: unknown): Failure {
    if (!(error instanceof SqliteUniverseError)) {
      this.#break();
      return { code: "LIMIT_EXCEEDED", message: "The query is too deeply nested, or too large, to run here." };
    }
    const { code, message, offset, cause } = error;
    if (this.#authorizer.hasDenied || code === "READ_ONLY") {
      return { code: "READ_ONLY", message: "This endpoint is read-only: it runs only statements that change nothing." };
    }
    if (code === "TIMEOUT") return TIMED_OUT;
    if (code === "LIMIT_EXCEEDED") {
      return { code, message: "The query needs more memory than it may use (limits.memoryBytes).", isStarved: true };
    }
    const isFromSqlite = cause !== undefined;
    if (code === "RESPONSE_TOO_LARGE" && isFromSqlite) {
      return { code, message: `${message}: a value may have ${this.#valueBytes} bytes here.`, isStarved: true };
    }
    return { code, message: message.slice(0, LONGEST_MESSAGE), offset };
  }

  #break(): void {
    this.isBroken = true;
    // The connection is closed when it becomes garbage, and that call must not enter the broken instance.
    this.db.engine.c.sqlite3_close_v2 = () => 0;
  }
}

function checkClock(deadline: number): void {
  if (performance.now() > deadline) throw new SqliteUniverseError(TIMED_OUT.code, TIMED_OUT.message);
}
