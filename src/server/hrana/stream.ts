// A stream of Hrana, libSQL's protocol: the statements of one client, which may be in a transaction.
import { invalid } from "../../core/errors.ts";
import { type BoundStatement, toBound } from "../../core/statement.ts";
import type { InStatement } from "../../core/types.ts";
import type { Executed, RequestLimits } from "../database.ts";
import { publicError } from "../refusal.ts";
import { checkArgumentCount, shaped } from "../routes/body.ts";
import * as Hrana from "./schema.ts";

export type HranaFormat = "hranaRows" | "hranaEntries";

/** What runs a stream's statements, for the length of one request. What it must remember goes into the baton. */
export interface Connection {
  readonly isAutocommit: boolean;
  /** Told the text of each of the request's statements before the first is run. */
  expect?(texts: string[]): Promise<void>;
  /** `following` gives the request's later statements that will run if all succeed. */
  execute(statement: BoundStatement, following: () => Iterable<BoundStatement | Error>): Promise<Executed>;
  /** Tells a statement's columns and parameters, and does not run it. */
  describe(sql: string): Promise<Executed>;
  close?(): Promise<void>;
}

export interface HranaHost {
  limits: RequestLimits;
  connect(state: Hrana.Baton, format: HranaFormat): Connection;
}

export interface Step {
  /** An error is the step's outcome, if the step is reached. */
  statement: BoundStatement | Error;
  wantsRows: boolean;
  condition?: Hrana.Condition | null;
  /** The index of the first step of its batch, from which its condition counts. */
  first: number;
}

/** A step that its condition skipped has neither. */
export interface StepOutcome {
  result?: Executed;
  error?: Hrana.Failure;
}

/** All of a request's steps are added before the first is run, so that a connection can see a transaction whole. */
export class Stream {
  readonly connection: Connection;
  readonly #state: Hrana.Baton;
  readonly #steps: Step[] = [];
  readonly #outcomes: StepOutcome[] = [];
  #isClosed = false;

  constructor(host: HranaHost, baton: string | null | undefined, format: HranaFormat) {
    this.#state = readBaton(baton);
    this.connection = host.connect(this.#state, format);
  }

  get baton(): string | null {
    return this.#isClosed ? null : JSON.stringify(this.#state);
  }

  get texts(): string[] {
    return this.#steps.flatMap(({ statement }) => statement instanceof Error ? [] : statement.sql);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.connection.close?.();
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

  /** Adds a batch, and gives what runs it. Batches have to be run in the order in which they were added. */
  add(batch: unknown[]): () => Promise<StepOutcome[]> {
    const first = this.#steps.length;
    const steps = batch.map((json) => shaped(Hrana.STEP, json, '{"stmt": {"sql": "SELECT 1"}}'));
    for (const { stmt, condition } of steps) {
      this.#steps.push({ statement: this.#bind(stmt), wantsRows: stmt.want_rows !== false, condition, first });
    }
    return async () => {
      for (let i = first; i < first + steps.length; i++) this.#outcomes[i] = await this.#run(i);
      return this.#outcomes.slice(first);
    };
  }

  async #run(index: number): Promise<StepOutcome> {
    const step = this.#steps[index];
    if (!holds(step, this.#outcomes, this.connection.isAutocommit)) return {};
    try {
      if (step.statement instanceof Error) throw step.statement;
      const result = await this.connection.execute(step.statement, () => this.#following(index));
      return { result: step.wantsRows ? result : { ...result, rows: [] } };
    } catch (error) {
      return { error: failureOf(error) };
    }
  }

  /** The steps that would run in a transaction that this one begins. */
  *#following(index: number): Generator<Step["statement"]> {
    const outcomes: { result?: unknown }[] = [...this.#outcomes, { result: true }];
    for (const step of this.#steps.slice(index + 1)) {
      const isRun = holds(step, outcomes, false);
      outcomes.push(isRun ? { result: true } : {});
      if (isRun) yield step.statement;
    }
  }

  #bind(statement: Hrana.Statement): Step["statement"] {
    const { args, named_args } = statement;
    try {
      checkArgumentCount((args?.length ?? 0) + (named_args?.length ?? 0));
      const example = '{"type": "text", "value": "a"}';
      const named = named_args?.map((json) => shaped(Hrana.NAMED_VALUE, json, `{"name": "a", "value": ${example}}`));
      const values = named?.length
        ? Object.fromEntries(named.map(({ name, value }) => [name, value]))
        : args?.map((json) => shaped(Hrana.VALUE, json, example));
      return toBound({ sql: this.textOf(statement), args: values } as InStatement);
    } catch (error) {
      return error as Error;
    }
  }
}

function holds(
  { condition, first }: Step,
  outcomes: { result?: unknown; error?: unknown }[],
  isAutocommit: boolean,
): boolean {
  const isTrue = (it: Hrana.Condition): boolean => {
    if (it.type === "is_autocommit") return isAutocommit;
    if (it.type === "not") return !isTrue(it.cond);
    if ("conds" in it) return it.conds[it.type === "and" ? "every" : "some"](isTrue);
    return it.step >= 0 && outcomes[first + it.step]?.[it.type === "ok" ? "result" : "error"] !== undefined;
  };
  return !condition || isTrue(condition);
}

export function failureOf(error: unknown): Hrana.Failure {
  const { message, code } = publicError(error);
  return { message, code };
}

export function columnsOf({ columns, columnTypes }: Executed): Hrana.Column[] {
  return columns.map((name, i) => ({ name, decltype: columnTypes[i] || null }));
}

export function changesOf({ rowsAffected = 0, lastInsertRowid }: Executed): object {
  return { affected_row_count: rowsAffected, last_insert_rowid: lastInsertRowid?.toString() ?? null };
}

function readBaton(baton: string | null | undefined): Hrana.Baton {
  try {
    return baton ? Hrana.BATON.parse(JSON.parse(baton)) : { stored: {} };
  } catch {
    throw invalid("The baton is not one that this endpoint gave.");
  }
}
