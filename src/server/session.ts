import { SqliteUniverseError } from "../core/errors.ts";
import type { BoundStatement } from "../core/statement.ts";
import { type Copy, numericColumns } from "./copy/copy.ts";
import { covers, leavesTransactionOpen, type Needs } from "./copy/needs.ts";
import type { Refresher } from "./copy/refresher.ts";
import type { PublishedQuery } from "./copy/savedQueries.ts";
import type { Limits } from "./limits.ts";
import { joinedText } from "./parts.ts";
import { type Field, fieldsOf } from "./queries/parameters.ts";
import { Refusal } from "./refusal.ts";
import type { Budget, Printed, Query } from "./sandbox/job.ts";
import type { Runner } from "./sandbox/runner.ts";
import type { ShownRows } from "./sandbox/shown.ts";

/** Functions of chance and of the clock. */
const VOLATILE =
  /\b(random(blob)?|date|time|datetime|julianday|unixepoch|strftime|timediff)["`\]]?\s*\(|\bcurrent_(date|time)/i;

/** What the requests to one handler share. */
export interface Endpoint {
  copies: Refresher;
  runner: Runner;
  limits: Limits;
  refreshMs: number;
  needsToken: boolean;
}

/** One request's use of the database: all of its queries see one copy, and share one budget. */
export class Session {
  #spentMs = 0;
  #sentBytes = 0;

  constructor(
    readonly endpoint: Endpoint,
    readonly limits: Limits = endpoint.limits,
    public opened?: Copy,
    /** The request's answer so far: how much memory it holds, and whether it can change while the data does not. */
    readonly tally = { bytes: 0, isVolatile: false, hasRun: false },
  ) {}

  /** It is there once the session is open. */
  get copy(): Copy {
    return this.opened!;
  }

  /** Takes a copy that has all that the request will read. {@link run} does so for a request of one query. */
  async open(needs: Needs): Promise<Copy> {
    if (this.opened && covers(this.opened, needs)) return this.opened;
    const { copies, runner } = this.endpoint;
    const copy = await runner.prepareDuring(copies.current(this.tally.hasRun ? { isWhole: true } : needs));
    if (this.tally.hasRun) {
      throw new Refusal(503, "UNAVAILABLE", "The data was refreshed during the request. Try again.", 0);
    }
    return this.opened = copy;
  }

  /** For a request that runs these statements one by one. */
  async expect(statements: string[]): Promise<void> {
    await this.open({ statements, isWhole: leavesTransactionOpen(statements) });
  }

  /** What is published, with how many rows each table has. */
  catalog(): Promise<Copy> {
    return this.open({ withCounts: true });
  }

  /** A session on the same copy with a new budget, for one part of a download. */
  renewed(limits: Partial<Limits> = {}): Session {
    return new Session(this.endpoint, { ...this.limits, ...limits }, this.opened, this.tally);
  }

  /** A query's fields. No deadline covers reading its text, so one that is too long to run is not read. */
  fieldsOf({ sql, defaults }: PublishedQuery, given: URLSearchParams): Field[] {
    return sql.length > this.limits.sqlChars ? [] : fieldsOf(sql, given, defaults, numericColumns(this.copy));
  }

  checkLength(sql: string): void {
    const { sqlChars } = this.limits;
    if (sql.length <= sqlChars) return;
    throw new Refusal(413, "LIMIT_EXCEEDED", `A statement has more than ${sqlChars} characters (limits.sqlChars).`);
  }

  async run(query: Query): Promise<Printed[]> {
    const { timeMs, rows, responseBytes } = this.limits;
    for (const { sql } of query.statements) this.checkLength(sql);
    if (this.opened?.absent.length !== 0) await this.open({ statements: query.statements.map(({ sql }) => sql) });
    this.tally.hasRun = true;
    if (this.#spentMs >= timeMs) throw this.#late();
    const budget: Budget = { timeMs: timeMs - this.#spentMs, rows, bytes: responseBytes - this.#sentBytes };
    const outcome = await this.endpoint.runner.run(this.copy, { ...query, budget });
    this.#spentMs += outcome.elapsedMs;
    if ("failure" in outcome) {
      const { code, message, offset } = outcome.failure;
      throw code === "TIMEOUT" ? this.#late() : new SqliteUniverseError(code, message, { offset });
    }
    this.#sentBytes += outcome.bytes;
    this.tally.bytes += outcome.bytes;
    this.tally.isVolatile ||= query.statements.some(({ sql }) => VOLATILE.test(sql));
    return outcome.results;
  }

  /** The rows of one SELECT, as a page shows them. */
  async show(statement: BoundStatement | string, options: Partial<Query> = {}): Promise<ShownRows> {
    const statements = [typeof statement === "string" ? { sql: statement, args: [] } : statement];
    const [{ columns, rows, hasMore }] = await this.run({ statements, format: "shown", ...options });
    return { columns, rows: JSON.parse(`[${joinedText(rows)}]`), hasMore };
  }

  #late(): SqliteUniverseError {
    const message = `The query ran for more than ${this.limits.timeMs} ms (limits.timeMs), and was stopped. Narrow it.`;
    return new SqliteUniverseError("TIMEOUT", message);
  }
}
