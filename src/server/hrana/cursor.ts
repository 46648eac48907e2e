// `POST /v3/cursor`: a batch whose answer has a line for each row. The batch is run before the first line is sent,
// since that line holds the baton, which says whether a transaction is open afterwards.
import { checkStatementCount, readJson, shaped } from "../routes/body.ts";
import type { Session } from "../session.ts";
import * as Hrana from "./schema.ts";
import { columnsOf, type StepOutcome, Stream } from "./stream.ts";

const EXAMPLE = '{"batch": {"steps": [{"stmt": {"sql": "SELECT 1"}}]}}';

export async function cursor(request: Request, session: Session): Promise<Response> {
  const { baton, batch } = shaped(Hrana.CURSOR, await readJson(request, session.limits), EXAMPLE);
  checkStatementCount(batch.steps.length - Hrana.STEPS_AROUND_A_BATCH, session.limits);
  const stream = new Stream(session, baton, "hranaEntries");
  const entries = (await stream.batch(batch.steps)).map(entriesOf);
  return new Response(line({ baton: stream.baton, base_url: null }) + entries.join(""), {
    headers: { "content-type": "application/x-ndjson" },
  });
}

function entriesOf({ result, error }: StepOutcome, step: number): string {
  if (!result) return error ? line({ type: "step_error", step, error }) : "";
  return line({ type: "step_begin", step, cols: columnsOf(result) }) + result.text +
    line({ type: "step_end", affected_row_count: 0, last_insert_rowid: null });
}

function line(entry: object): string {
  return `${JSON.stringify(entry)}\n`;
}
