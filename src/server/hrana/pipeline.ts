// `POST /v2/pipeline` and `/v3/pipeline`: requests to a stream, each with its answer.
import { textOf, tokens } from "../../sql/parse.ts";
import { Refusal } from "../refusal.ts";
import { checkStatementCount, readJson, shaped } from "../routes/body.ts";
import type { Printed } from "../sandbox/job.ts";
import type { Session } from "../session.ts";
import * as Hrana from "./schema.ts";
import { columnsOf, failureOf, Stream } from "./stream.ts";

const EXAMPLE = '{"requests": [{"type": "execute", "stmt": {"sql": "SELECT 1"}}, {"type": "close"}]}';

/** A client stores and frees each statement's text. */
const REQUESTS_PER_STATEMENT = 4;

export async function pipeline(request: Request, session: Session): Promise<Response> {
  const { baton, requests } = shaped(Hrana.PIPELINE, await readJson(request, session.limits), EXAMPLE);
  checkStatementCount(requests.length / REQUESTS_PER_STATEMENT, session.limits);
  const parsed = requests.map((json) => shaped(Hrana.STREAM_REQUEST, json, EXAMPLE));
  const stream = new Stream(session, baton, "hranaRows");
  const split = scriptSplitter(session, countStatements(parsed));

  const results: string[] = [];
  for (const one of parsed) {
    try {
      results.push(`{"type":"ok","response":{"type":"${one.type}"${await answer(one, stream, split)}}}`);
    } catch (error) {
      results.push(JSON.stringify({ type: "error", error: failureOf(error) }));
    }
  }
  return new Response(`{"baton":${JSON.stringify(stream.baton)},"base_url":null,"results":[${results}]}`, {
    headers: { "content-type": "application/json" },
  });
}

function countStatements(requests: Hrana.StreamRequest[]): number {
  const singles = requests.filter(({ type }) => type === "execute" || type === "describe");
  const steps = requests.reduce((sum, one) => sum + (one.type === "batch" ? one.batch.steps.length : 0), 0);
  return singles.length + Math.max(0, steps - Hrana.STEPS_AROUND_A_BATCH);
}

/** Splits a request's scripts. No deadline covers that, so together they may be as long as one statement. */
function scriptSplitter({ limits }: Session, statementCount: number): (script: string) => string[] {
  checkStatementCount(statementCount, limits);
  let chars = 0;
  return (script) => {
    if ((chars += script.length) > limits.sqlChars) {
      const message = `The request's scripts have more than ${limits.sqlChars} characters (limits.sqlChars).`;
      throw new Refusal(413, "LIMIT_EXCEEDED", message);
    }
    const statements = statementsIn(script);
    checkStatementCount(statementCount += statements.length, limits);
    return statements;
  };
}

/** Only a trigger has semicolons inside it, and its first part is refused as a write. */
function statementsIn(script: string): string[] {
  const statements: string[] = [];
  let start: number | undefined;
  for (const { kind, offset } of tokens(script)) {
    if (kind !== "SEMI") start ??= offset;
    else if (start !== undefined) {
      statements.push(textOf(script, { offset: start, length: offset - start }));
      start = undefined;
    }
  }
  return start === undefined ? statements : [...statements, script.slice(start)];
}

/** The JSON of what follows the response's type. */
async function answer(
  request: Hrana.StreamRequest,
  stream: Stream,
  split: (script: string) => string[],
): Promise<string> {
  switch (request.type) {
    case "execute":
      return `,"result":${resultJson(await stream.execute(request.stmt))}`;
    case "batch": {
      const outcomes = await stream.batch(request.batch.steps);
      const results = outcomes.map(({ result }) => result ? resultJson(result) : "null");
      const errors = JSON.stringify(outcomes.map(({ error }) => error ?? null));
      return `,"result":{"step_results":[${results}],"step_errors":${errors}}`;
    }
    case "describe":
      return `,"result":${await descriptionJson(stream, stream.textOf(request))}`;
    case "sequence":
      for (const sql of split(stream.textOf(request))) await stream.execute({ sql });
      return "";
    case "get_autocommit":
      return `,"is_autocommit":${stream.isAutocommit}`;
    case "store_sql":
      stream.store(request.sql_id, request.sql);
      return "";
    case "close_sql":
      stream.forget(request.sql_id);
      return "";
    case "close":
      stream.isClosed = true;
      return "";
  }
}

function resultJson(printed: Printed): string {
  const cols = JSON.stringify(columnsOf(printed));
  return `{"cols":${cols},"rows":[${printed.text}],"affected_row_count":0,"last_insert_rowid":null}`;
}

async function descriptionJson(stream: Stream, sql: string): Promise<string> {
  const printed = await stream.describe(sql);
  const [first] = tokens(sql);
  const isExplain = first.kind === "EXPLAIN";
  return JSON.stringify({ params: printed.params, cols: columnsOf(printed), is_explain: isExplain, is_readonly: true });
}
