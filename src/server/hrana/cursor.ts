// `POST /v3/cursor`: a batch whose answer has a line for each row. The batch is run before the first line is sent,
// since that line holds the baton, which says whether a transaction is open afterwards.
import { bodyOf, type Part } from "../parts.ts";
import { checkStatementCount, readJson, shaped } from "../routes/body.ts";
import type { Session } from "../session.ts";
import { onCopy } from "./onCopy.ts";
import * as Hrana from "./schema.ts";
import { changesOf, columnsOf, type HranaHost, type StepOutcome, Stream } from "./stream.ts";

const EXAMPLE = '{"batch": {"steps": [{"stmt": {"sql": "SELECT 1"}}]}}';

export function cursor(request: Request, session: Session): Promise<Response> {
  return answerCursor(request, onCopy(session));
}

export async function answerCursor(request: Request, host: HranaHost): Promise<Response> {
  const { baton, batch } = shaped(Hrana.CURSOR, await readJson(request, host.limits), EXAMPLE);
  checkStatementCount(batch.steps.length - Hrana.STEPS_AROUND_A_BATCH, host.limits);
  const stream = new Stream(host, baton, "hranaEntries");
  const run = stream.add(batch.steps);
  await stream.connection.expect?.(stream.texts);
  const entries = (await run()).flatMap(entriesOf);
  return new Response(bodyOf([line({ baton: stream.baton, base_url: null }), ...entries]), {
    headers: { "content-type": "application/x-ndjson" },
  });
}

function entriesOf({ result, error }: StepOutcome, step: number): Part[] {
  if (!result) return error ? [line({ type: "step_error", step, error })] : [];
  return [
    line({ type: "step_begin", step, cols: columnsOf(result) }),
    ...result.rows,
    line({ type: "step_end", ...changesOf(result) }),
  ];
}

function line(entry: object): string {
  return `${JSON.stringify(entry)}\n`;
}
