import { SqliteUniverseError } from "../core/errors.ts";
import type { BoundStatement } from "../core/statement.ts";
import { type Copy, numericColumns } from "./copy/copy.ts";
import type { PublishedQuery } from "./copy/savedQueries.ts";
import type { Limits } from "./limits.ts";
import { type Field, fieldsOf } from "./queries/parameters.ts";
import { Refusal } from "./refusal.ts";
import type { Budget, Printed, Query } from "./sandbox/job.ts";
import type { Runner } from "./sandbox/runner.ts";
import type { ShownRows } from "./sandbox/shown.ts";

/** One request's use of the database: all of its queries see one copy, and share one budget. */
export class Session {
  #spentMs = 0;
  #sentBytes = 0;

  constructor(private readonly runner: Runner, readonly copy: Copy, readonly limits: Limits) {}

  /** A session on the same copy with a new budget, for one part of a download. */
  renewed(limits: Partial<Limits> = {}): Session {
    return new Session(this.runner, this.copy, { ...this.limits, ...limits });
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
    if (this.#spentMs >= timeMs) throw this.#late();
    const budget: Budget = { timeMs: timeMs - this.#spentMs, rows, bytes: responseBytes - this.#sentBytes };
    const outcome = await this.runner.run(this.copy, { ...query, budget });
    this.#spentMs += outcome.elapsedMs;
    if ("failure" in outcome) {
      const { code, message, offset } = outcome.failure;
      throw code === "TIMEOUT" ? this.#late() : new SqliteUniverseError(code, message, { offset });
    }
    this.#sentBytes += outcome.bytes;
    return outcome.results;
  }

  /** The rows of one SELECT, as a page shows them. */
  async show(statement: BoundStatement | string, options: Partial<Query> = {}): Promise<ShownRows> {
    const statements = [typeof statement === "string" ? { sql: statement, args: [] } : statement];
    const [{ columns, text, hasMore }] = await this.run({ statements, format: "shown", ...options });
    return { columns, rows: JSON.parse(`[${text}]`), hasMore };
  }

  #late(): SqliteUniverseError {
    const message = `The query ran for more than ${this.limits.timeMs} ms (limits.timeMs), and was stopped. Narrow it.`;
    return new SqliteUniverseError("TIMEOUT", message);
  }
}
