// A stream of Hrana, libSQL's protocol: the statements of one client, which may be in a transaction.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import { type BoundStatement, toBound } from "../../core/statement.ts";
import type { InStatement } from "../../core/types.ts";
import { publicError } from "../refusal.ts";
import { checkArgumentCount, shaped } from "../routes/body.ts";
import type { Printed } from "../sandbox/job.ts";
import type { Session } from "../session.ts";
import * as Hrana from "./schema.ts";

/** A step that its condition skipped has neither. */
export interface StepOutcome {
  result?: Printed;
  error?: Hrana.Failure;
}

export class Stream {
  isClosed = false;
  readonly #state: Hrana.Baton;

  constructor(
    private readonly session: Session,
    baton: string | null | undefined,
    private readonly format: "hranaRows" | "hranaEntries",
  ) {
    this.#state = readBaton(baton);
  }

  get baton(): string | null {
    return this.isClosed ? null : JSON.stringify(this.#state);
  }

  get isAutocommit(): boolean {
    return this.#state.copyId === undefined;
  }

  store(id: number, sql: string): void {
    this.#state.stored[id] = sql;
  }

  forget(id: number): void {
    delete this.#state.stored[id];
  }

  textOf({ sql, sql_id }: Hrana.Sql): string {
    const text = sql ?? this.#state.stored[sql_id ?? ""];
    if (text === undefined) throw invalid("A statement needs `sql`, or the `sql_id` of a stored text.");
    return text;
  }

  async execute(statement: Hrana.Statement): Promise<Printed> {
    const { session, format } = this;
    const state = this.#state;
    const [printed] = await session.run({ statements: [this.#bind(statement)], format, allowsTransactions: true });
    if (printed.transaction) state.copyId = printed.transaction === "BEGIN" ? session.copy.id : undefined;
    if (state.copyId !== undefined && state.copyId !== session.copy.id) {
      throw new SqliteUniverseError("SOURCE_CHANGED", "The data was refreshed during the transaction. Start it again.");
    }
    return statement.want_rows === false ? { ...printed, text: "" } : printed;
  }

  /** Compiles a statement, and does not run it. */
  async describe(sql: string): Promise<Printed> {
    const { session, format } = this;
    const statements = [toBound(sql)];
    const [printed] = await session.run({ statements, format, allowsTransactions: true, onlyDescribes: true });
    return printed;
  }

  async batch(steps: unknown[]): Promise<StepOutcome[]> {
    const outcomes: StepOutcome[] = [];
    const holds = (condition: Hrana.Condition): boolean => {
      if (condition.type === "is_autocommit") return this.isAutocommit;
      if (condition.type === "not") return !holds(condition.cond);
      if ("conds" in condition) return condition.conds[condition.type === "and" ? "every" : "some"](holds);
      return outcomes[condition.step]?.[condition.type === "ok" ? "result" : "error"] !== undefined;
    };
    for (const { stmt, condition } of steps.map((json) => shaped(Hrana.STEP, json, '{"stmt": {"sql": "SELECT 1"}}'))) {
      try {
        outcomes.push(!condition || holds(condition) ? { result: await this.execute(stmt) } : {});
      } catch (error) {
        outcomes.push({ error: failureOf(error) });
      }
    }
    return outcomes;
  }

  #bind(statement: Hrana.Statement): BoundStatement {
    const { args, named_args } = statement;
    checkArgumentCount((args?.length ?? 0) + (named_args?.length ?? 0));
    const example = '{"type": "text", "value": "a"}';
    const named = named_args?.map((json) => shaped(Hrana.NAMED_VALUE, json, `{"name": "a", "value": ${example}}`));
    const values = named?.length
      ? Object.fromEntries(named.map(({ name, value }) => [name, value]))
      : args?.map((json) => shaped(Hrana.VALUE, json, example));
    return toBound({ sql: this.textOf(statement), args: values } as InStatement);
  }
}

export function failureOf(error: unknown): Hrana.Failure {
  const { message, code } = publicError(error);
  return { message, code };
}

export function columnsOf({ columns, columnTypes }: Printed): Hrana.Column[] {
  return columns.map((name, i) => ({ name, decltype: columnTypes[i] || null }));
}

function readBaton(baton: string | null | undefined): Hrana.Baton {
  try {
    return baton ? Hrana.BATON.parse(JSON.parse(baton)) : { stored: {} };
  } catch {
    throw invalid("The baton is not one that this endpoint gave.");
  }
}
