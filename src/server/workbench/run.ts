// Answers the editor's form, and the links and forms of panels. A browser that hangs up cancels the query.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { ExecuteOptions, Progress } from "../../federation/call.ts";
import { explainedBy } from "../../sql/script.ts";
import { fieldInputs } from "../explorer/parts/editor.ts";
import { errorSection } from "../explorer/parts/error.ts";
import { areFilled, fieldsOf } from "../queries/parameters.ts";
import { answerTo } from "./answer.ts";
import { type Bench, linesResponse, type Output, problemOf } from "./bench.ts";
import type { Action, RunLine } from "./lines.ts";
import { answerOutput, notice, summaryOf } from "./output.ts";
import { moved, planSection } from "./plan.ts";
import { mayChange, placedIn, sqlOf, statementsOf } from "./statements.ts";

const PROGRESS_INTERVAL_MS = 100;

interface Run {
  parameters: URLSearchParams;
  action: Action;
  bench: Bench;
  options: ExecuteOptions;
  /** To be called before the work starts. It throws if that is a write which is not allowed. */
  announce(isWrite: boolean): void;
}

export function run(parameters: URLSearchParams, action: Action, bench: Bench): Response {
  return linesResponse<RunLine>(async (send, signal) => {
    let sentAt = -Infinity;
    let hasBegunWrite = false;
    const onProgress = (progress: Progress): void => {
      if (performance.now() - sentAt < PROGRESS_INTERVAL_MS) return;
      sentAt = performance.now();
      send({ progress: moved(progress) });
    };
    const announce = (isWrite: boolean): void => {
      if (isWrite && bench.readOnlyReason) throw new SqliteUniverseError("READ_ONLY", bench.readOnlyReason);
      hasBegunWrite = isWrite;
      send({ isWrite });
    };
    const sql = sqlOf(parameters);
    const answering = parameters.has("_panel") ? panelOutput : queryOutput;
    const output = await answering({ parameters, action, bench, options: { signal, onProgress }, announce })
      .catch((error): Output => {
        const problem = placedIn(sql, problemOf(error, bench));
        const hasWritten = hasBegunWrite && problem.code === "OUTCOME_UNKNOWN";
        return {
          html: errorSection(problem, sql),
          summary: hasWritten ? "Its outcome is unknown." : "Failed.",
          hasWritten,
        };
      });
    await send({ ...output, html: String(await output.html), fields: String(fieldInputs(fieldsOf(sql, parameters))) });
  });
}

async function panelOutput({ parameters, action, bench, options, announce }: Run): Promise<Output> {
  const name = parameters.get("_panel")!;
  const panel = Object.hasOwn(bench.panels, name) ? bench.panels[name] : undefined;
  if (!panel) throw invalid(`There is no panel "${name}".`);
  const change = action === "run" ? panel.change : undefined;
  announce(change !== undefined);
  return change ? await change(parameters, bench, options) : { html: await panel.show(parameters, bench, options) };
}

async function queryOutput({ parameters, action, bench, options, announce }: Run): Promise<Output> {
  if (!areFilled(fieldsOf(sqlOf(parameters), parameters))) return { html: notice("Fill in the values, and run it.") };
  const statements = statementsOf(parameters);
  const explained = explainedBy(statements[0].sql);
  if (action === "explain" || explained) {
    if (statements.length > 1) throw invalid("Explain takes one statement.");
    announce(false);
    const { sql, analyze } = explained ?? { sql: statements[0].sql };
    const plan = await bench.sqlite.explain({ sql, args: statements[0].args }, { ...options, analyze });
    return { html: planSection(plan, bench), summary: "Explained." };
  }
  const hasWritten = statements.map(mayChange).includes(true);
  if (hasWritten && action === "read" && !bench.readOnlyReason) {
    return { html: notice("This changes data, so it waits for you to run it.") };
  }
  announce(hasWritten);
  const startedAt = performance.now();
  const answer = await answerTo(statements, bench.sqlite, options);
  const html = answerOutput(answer, performance.now() - startedAt, parameters, bench);
  return { html, summary: summaryOf(answer), hasWritten };
}
