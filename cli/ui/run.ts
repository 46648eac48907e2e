// Answers the editor's form with lines of JSON: `{ progress }` while sources reply, and then the output as HTML.
// A browser that hangs up cancels the query.
import { encodeUtf8 } from "../../src/core/bytes.ts";
import { invalid, translate } from "../../src/core/errors.ts";
import type { ExecuteOptions, Progress } from "../../src/federation/call.ts";
import { fieldInputs } from "../../src/server/explorer/parts/editor.ts";
import { errorSection } from "../../src/server/explorer/parts/error.ts";
import type { Html } from "../../src/server/explorer/parts/text.ts";
import { areFilled, fieldsOf } from "../../src/server/queries/parameters.ts";
import { explainedBy } from "../script.ts";
import { inCommandTerms } from "../terminal.ts";
import { answerTo } from "./answer.ts";
import type { Ui } from "./context.ts";
import { answerOutput, notice } from "./output.ts";
import { moved, planSection } from "./plan.ts";
import { mayChange, refuseWrites, sqlOf, statementsOf } from "./statements.ts";

const PROGRESS_INTERVAL_MS = 100;

/** A link's query is sent to "read", so that opening a link or going back never repeats a write. */
type Action = "run" | "read" | "explain";

interface Output {
  html: Html;
  /** Whether the list of tables may be out of date. */
  hasWritten?: boolean;
}

export async function run(request: Request, action: Action, ui: Ui): Promise<Response> {
  const parameters = new URLSearchParams(await request.text());
  const hangUp = new AbortController();
  const body = new ReadableStream<Uint8Array>({
    start(controller): void {
      const send = (line: object): void => {
        if (!hangUp.signal.aborted) controller.enqueue(encodeUtf8(`${JSON.stringify(line)}\n`));
      };
      let sentAt = -Infinity;
      const onProgress = (progress: Progress): void => {
        if (performance.now() - sentAt < PROGRESS_INTERVAL_MS) return;
        sentAt = performance.now();
        send({ progress: moved(progress) });
      };
      const signal = AbortSignal.any([hangUp.signal, request.signal]);
      outputFor(parameters, action, ui, { signal, onProgress }).then(({ html, hasWritten }) => {
        send({ html: String(html), fields: String(fieldInputs(fieldsOf(sqlOf(parameters), parameters))), hasWritten });
        if (!hangUp.signal.aborted) controller.close();
      });
    },
    cancel: () => hangUp.abort(),
  });
  return new Response(body, { headers: { "content-type": "application/x-ndjson" } });
}

async function outputFor(
  parameters: URLSearchParams,
  action: Action,
  ui: Ui,
  options: ExecuteOptions,
): Promise<Output> {
  const { sqlite } = ui.workspace;
  /** The text into which an error's offset points, if that is the editor's. */
  let located = "";
  try {
    if (!areFilled(fieldsOf(sqlOf(parameters), parameters))) return { html: notice("Fill in the values, and run it.") };
    const statements = statementsOf(parameters);
    if (statements.length === 1) located = statements[0].sql;
    const explained = explainedBy(statements[0].sql);
    if (action === "explain" || explained) {
      if (statements.length > 1) throw invalid("Explain takes one statement.");
      const { sql, analyze } = explained ?? { sql: statements[0].sql };
      const plan = await sqlite.explain({ sql, args: statements[0].args }, { ...options, analyze });
      return { html: planSection(plan, ui.sources) };
    }
    if (!ui.mayWrite) refuseWrites(statements, "This page only reads. To change data, start ui with --write.");
    const hasWritten = statements.some(mayChange);
    if (hasWritten && action === "read") return { html: notice("This changes data, so it waits for you to run it.") };
    const startedAt = performance.now();
    const answer = await answerTo(statements, sqlite, options);
    return { html: answerOutput(answer, performance.now() - startedAt, parameters, ui.sources), hasWritten };
  } catch (error) {
    const { code, message, offset } = translate(error);
    return { html: errorSection({ code, message: inCommandTerms(message), offset }, located) };
  }
}
