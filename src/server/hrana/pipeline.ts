// `POST /v2/pipeline` and `/v3/pipeline`: requests to a stream, each with its answer.
import { type ErrorCode, SqliteUniverseError } from "../../core/errors.ts";
import { isRead, textOf, tokens } from "../../sql/parse.ts";
import { statementRanges } from "../../sql/script.ts";
import type { Executed, RequestLimits } from "../database.ts";
import { bodyOf, jsonList, type Part } from "../parts.ts";
import { Refusal } from "../refusal.ts";
import { checkStatementCount, readJson, shaped } from "../routes/body.ts";
import type { Session } from "../session.ts";
import { onCopy } from "./onCopy.ts";
import * as Hrana from "./schema.ts";
import { changesOf, columnsOf, failureOf, type HranaHost, type StepOutcome, Stream } from "./stream.ts";

const EXAMPLE = '{"requests": [{"type": "execute", "stmt": {"sql": "SELECT 1"}}, {"type": "close"}]}';

/** A client stores and frees each statement's text. */
const REQUESTS_PER_STATEMENT = 4;

/** Carries out one request, and gives the JSON of what follows its response's type. */
type Answer = () => Part[] | Promise<Part[]>;

export function pipeline(request: Request, session: Session): Promise<Response> {
  return answerPipeline(request, onCopy(session));
}

export async function answerPipeline(request: Request, host: HranaHost): Promise<Response> {
  const { limits } = host;
  const { baton, requests } = shaped(Hrana.PIPELINE, await readJson(request, limits), EXAMPLE);
  checkStatementCount(requests.length / REQUESTS_PER_STATEMENT, limits);
  const parsed = requests.map((json) => shaped(Hrana.STREAM_REQUEST, json, EXAMPLE));
  const stream = new Stream(host, baton, "hranaRows");
  const split = scriptSplitter(limits, countStatements(parsed));
  const described: string[] = [];
  const answers = parsed.map((one): Answer => {
    try {
      if (one.type === "describe") described.push(stream.textOf(one));
      return prepare(one, stream, split);
    } catch (error) {
      return () => Promise.reject(error);
    }
  });
  await stream.connection.expect?.([...stream.texts, ...described]);

  const results: Part[][] = [];
  for (const [i, answer] of answers.entries()) {
    try {
      results.push([`{"type":"ok","response":{"type":"${parsed[i].type}"`, ...await answer(), "}}"]);
    } catch (error) {
      results.push([JSON.stringify({ type: "error", error: failureOf(error) })]);
    }
  }
  const parts = [`{"baton":${JSON.stringify(stream.baton)},"base_url":null,"results":`, ...jsonList(results), "}"];
  return new Response(bodyOf(parts), { headers: { "content-type": "application/json" } });
}

function countStatements(requests: Hrana.StreamRequest[]): number {
  const singles = requests.filter(({ type }) => type === "execute" || type === "describe");
  const steps = requests.reduce((sum, one) => sum + (one.type === "batch" ? one.batch.steps.length : 0), 0);
  return singles.length + Math.max(0, steps - Hrana.STEPS_AROUND_A_BATCH);
}

/** Splits a request's scripts. No deadline covers that, so together they may be as long as one statement. */
function scriptSplitter(limits: RequestLimits, statementCount: number): (script: string) => string[] {
  checkStatementCount(statementCount, limits);
  let chars = 0;
  return (script) => {
    if ((chars += script.length) > limits.sqlChars) {
      const message = `The request's scripts have more than ${limits.sqlChars} characters (limits.sqlChars).`;
      throw new Refusal(413, "LIMIT_EXCEEDED", message);
    }
    const statements = statementRanges(script).map((range) => textOf(script, range));
    checkStatementCount(statementCount += statements.length, limits);
    return statements;
  };
}

function prepare(request: Hrana.StreamRequest, stream: Stream, split: (script: string) => string[]): Answer {
  switch (request.type) {
    case "execute": {
      const run = stream.add([{ stmt: request.stmt }]);
      return async () => [',"result":', ...resultJson(succeeded(await run())[0].result!)];
    }
    case "batch": {
      const run = stream.add(request.batch.steps);
      return async () => {
        const outcomes = await run();
        const results = outcomes.map(({ result }) => result ? resultJson(result) : ["null"]);
        const errors = JSON.stringify(outcomes.map(({ error }) => error ?? null));
        return [',"result":{"step_results":', ...jsonList(results), `,"step_errors":${errors}}`];
      };
    }
    case "sequence": {
      const run = stream.add(
        split(stream.textOf(request)).map((sql, i) => ({
          stmt: { sql },
          condition: i > 0 ? { type: "ok", step: i - 1 } : null,
        })),
      );
      return async () => (succeeded(await run()), []);
    }
    case "describe": {
      const sql = stream.textOf(request);
      return async () => [`,"result":${descriptionJson(await stream.connection.describe(sql), sql)}`];
    }
    case "get_autocommit":
      return () => [`,"is_autocommit":${stream.connection.isAutocommit}`];
    case "store_sql":
      stream.store(request.sql_id, request.sql);
      return () => [];
    case "close_sql":
      stream.forget(request.sql_id);
      return () => [];
    case "close":
      return () => stream.close().then(() => []);
  }
}

function succeeded(outcomes: StepOutcome[]): StepOutcome[] {
  const failure = outcomes.find(({ error }) => error)?.error;
  if (failure) throw new SqliteUniverseError(failure.code as ErrorCode, failure.message);
  return outcomes;
}

function resultJson(result: Executed): Part[] {
  const [columns, changes] = [JSON.stringify(columnsOf(result)), JSON.stringify(changesOf(result))];
  return [`{"cols":${columns},"rows":[`, ...result.rows, `],${changes.slice(1)}`];
}

function descriptionJson(described: Executed, sql: string): string {
  const [first] = tokens(sql);
  return JSON.stringify({
    params: described.params,
    cols: columnsOf(described),
    is_explain: first?.kind === "EXPLAIN",
    is_readonly: isRead(sql) || /^(PRAGMA|BEGIN|COMMIT|END|ROLLBACK)$/.test(first?.kind),
  });
}
