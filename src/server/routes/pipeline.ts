// `POST /v2/pipeline`, through which `@libsql/client` connects.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import { type BoundStatement, toBound } from "../../core/statement.ts";
import type { InStatement } from "../../core/types.ts";
import { publicError } from "../refusal.ts";
import type { Session } from "../session.ts";
import { checkArgumentCount, checkStatementCount, readJson, shaped } from "./body.ts";
import * as Hrana from "./pipelineSchema.ts";

const EXAMPLE = '{"requests": [{"type": "execute", "stmt": {"sql": "SELECT 1"}}, {"type": "close"}]}';

/** A client adds BEGIN, COMMIT and ROLLBACK to a batch, and stores and frees each statement's text. */
const STEPS_AROUND_A_BATCH = 3;
const REQUESTS_PER_STATEMENT = 4;

export async function pipeline(request: Request, session: Session): Promise<Response> {
  const { baton, requests } = shaped(Hrana.PIPELINE, await readJson(request, session.limits), EXAMPLE);
  checkStatementCount(requests.length / REQUESTS_PER_STATEMENT, session.limits);
  const parsed = requests.map((json) => shaped(Hrana.STREAM_REQUEST, json, EXAMPLE));
  checkStatementCount(countStatements(parsed), session.limits);

  const stream = new Stream(session, readBaton(baton));
  const results: string[] = [];
  for (const one of parsed) {
    try {
      results.push(`{"type":"ok","response":{"type":"${one.type}"${await stream.answer(one)}}}`);
    } catch (error) {
      results.push(`{"type":"error","error":${errorJson(error)}}`);
    }
  }
  const nextBaton = JSON.stringify(stream.isClosed ? null : JSON.stringify(stream.state));
  return new Response(`{"baton":${nextBaton},"base_url":null,"results":[${results}]}`, {
    headers: { "content-type": "application/json" },
  });
}

function countStatements(requests: Hrana.StreamRequest[]): number {
  const executes = requests.filter(({ type }) => type === "execute");
  const steps = requests.reduce((sum, one) => sum + (one.type === "batch" ? one.batch.steps.length : 0), 0);
  return executes.length + Math.max(0, steps - STEPS_AROUND_A_BATCH);
}

function readBaton(baton: string | null | undefined): Hrana.Baton {
  try {
    return baton ? Hrana.BATON.parse(JSON.parse(baton)) : { stored: {} };
  } catch {
    throw invalid("The baton is not one that this endpoint gave.");
  }
}

class Stream {
  isClosed = false;

  constructor(private readonly session: Session, readonly state: Hrana.Baton) {}

  /** The JSON of what follows the response's type. */
  async answer(request: Hrana.StreamRequest): Promise<string> {
    switch (request.type) {
      case "execute":
        return `,"result":${await this.#execute(request.stmt)}`;
      case "batch":
        return `,"result":${await this.#batch(request.batch.steps)}`;
      case "get_autocommit":
        return `,"is_autocommit":${this.state.copyId === undefined}`;
      case "store_sql":
        this.state.stored[request.sql_id] = request.sql;
        return "";
      case "close_sql":
        delete this.state.stored[request.sql_id];
        return "";
      case "close":
        this.isClosed = true;
        return "";
      default:
        throw new SqliteUniverseError("UNSUPPORTED", `This endpoint has no "${request.type}": send a batch.`);
    }
  }

  async #batch(steps: unknown[]): Promise<string> {
    const outcomes: { result?: string; error?: string }[] = [];
    const holds = (condition: Hrana.Condition): boolean => {
      if (condition.type === "is_autocommit") return this.state.copyId === undefined;
      if (condition.type === "not") return !holds(condition.cond);
      if ("conds" in condition) return condition.conds[condition.type === "and" ? "every" : "some"](holds);
      return outcomes[condition.step]?.[condition.type === "ok" ? "result" : "error"] !== undefined;
    };
    for (const { stmt, condition } of steps.map((json) => shaped(Hrana.STEP, json, EXAMPLE))) {
      try {
        outcomes.push(!condition || holds(condition) ? { result: await this.#execute(stmt) } : {});
      } catch (error) {
        outcomes.push({ error: errorJson(error) });
      }
    }
    const column = (key: "result" | "error"): string => outcomes.map((outcome) => outcome[key] ?? "null").join();
    return `{"step_results":[${column("result")}],"step_errors":[${column("error")}]}`;
  }

  async #execute(statement: Hrana.Statement): Promise<string> {
    const { session, state } = this;
    const statements = [this.#bind(statement)];
    const [printed] = await session.run({ statements, format: "libsql", allowsTransactions: true });
    const { columns, columnTypes, text, transaction } = printed;
    if (transaction) state.copyId = transaction === "BEGIN" ? session.copy.id : undefined;
    if (state.copyId !== undefined && state.copyId !== session.copy.id) {
      throw new SqliteUniverseError("SOURCE_CHANGED", "The data was refreshed during the transaction. Start it again.");
    }
    const cols = JSON.stringify(columns.map((name, i) => ({ name, decltype: columnTypes[i] || null })));
    const rows = statement.want_rows === false ? "" : text;
    return `{"cols":${cols},"rows":[${rows}],"affected_row_count":0,"last_insert_rowid":null}`;
  }

  #bind({ sql, sql_id, args, named_args }: Hrana.Statement): BoundStatement {
    const text = sql ?? this.state.stored[sql_id ?? ""];
    if (text === undefined) throw invalid("A statement needs `sql`, or the `sql_id` of a stored text.");
    checkArgumentCount((args?.length ?? 0) + (named_args?.length ?? 0));
    const example = '{"type": "text", "value": "a"}';
    const named = named_args?.map((json) => shaped(Hrana.NAMED_VALUE, json, `{"name": "a", "value": ${example}}`));
    const values = named?.length
      ? Object.fromEntries(named.map(({ name, value }) => [name, value]))
      : args?.map((json) => shaped(Hrana.VALUE, json, example));
    return toBound({ sql: text, args: values } as InStatement);
  }
}

function errorJson(error: unknown): string {
  const { message, code } = publicError(error);
  return JSON.stringify({ message, code });
}
