// Runs the editor's statements, and keeps what the page shows of their answer.
import { CSV, delimitedLine } from "../../core/csv.ts";
import type { ResultSet, Warning } from "../../core/types.ts";
import type { ExecuteOptions } from "../../federation/call.ts";
import type { ObservedOptions, SqliteUniverse } from "../../federation/engine.ts";
import type { Explanation } from "../../federation/explain.ts";
import { CHART_ROWS } from "../explorer/parts/result.ts";
import { shown, type ShownRows } from "../sandbox/shown.ts";
import { changesRows } from "../../sources/stateless.ts";
import { mayChange, type Statement } from "./statements.ts";

const SHOWN_CELLS = 30_000;
/** Rows past those shown are read only to count them and to finish the plan, which is not worth a whole large table. */
const COUNTED_ROWS = 50_000;

export class Answer {
  /** Undefined if no statement gives rows. */
  shown?: ShownRows;
  rowCount = 0;
  /** False if the query was stopped before its last row. */
  isComplete = true;
  /** Whether CSV would put a `'` before a value of the rows that were read. */
  hasFormulas = false;
  /** The statement that gave the rows, if running it again is harmless. */
  repeatable?: Statement;
  /** Set after INSERT, UPDATE or DELETE. */
  rowsChanged?: number;
  plan?: Explanation;
  readonly warnings: Warning[] = [];

  addPage({ columns, rows }: ResultSet): void {
    const kept = this.shown ??= { columns, rows: [], hasMore: false };
    const room = Math.min(CHART_ROWS, Math.ceil(SHOWN_CELLS / columns.length)) - kept.rows.length;
    for (const row of rows.slice(0, room)) kept.rows.push(row.map((value) => shown(value)));
    for (const row of this.hasFormulas ? [] : rows) {
      delimitedLine(row.filter((it) => typeof it === "string"), CSV, () => this.hasFormulas = true);
    }
    this.rowCount += rows.length;
    kept.hasMore = this.rowCount > kept.rows.length;
  }
}

export function answerTo(statements: Statement[], sqlite: SqliteUniverse, options: ExecuteOptions): Promise<Answer> {
  const isOneRead = statements.length === 1 && !mayChange(statements[0]);
  return isOneRead ? streamed(statements[0], sqlite, options) : batched(statements, sqlite, options);
}

async function streamed(statement: Statement, sqlite: SqliteUniverse, options: ExecuteOptions): Promise<Answer> {
  const answer = new Answer();
  answer.repeatable = statement;
  const observed: ObservedOptions = { ...options, onPlan: (plan) => answer.plan = plan };
  for await (const page of sqlite.stream(statement, undefined, observed)) {
    answer.addPage(page);
    answer.warnings.push(...page.warnings ?? []);
    answer.isComplete = answer.rowCount <= COUNTED_ROWS;
    if (!answer.isComplete) break;
  }
  if (!answer.isComplete) answer.plan ??= await sqlite.explain(statement, { signal: options.signal });
  return answer;
}

/** Several statements are one transaction. The page shows the last of them that gives rows. */
async function batched(statements: Statement[], sqlite: SqliteUniverse, options: ExecuteOptions): Promise<Answer> {
  const answer = new Answer();
  const results = await sqlite.batch(statements, statements.some(mayChange) ? undefined : "read", options);
  const last = results.findLastIndex(({ columns }) => columns.length > 0);
  if (last >= 0) {
    answer.addPage(results[last]);
    if (!mayChange(statements[last])) answer.repeatable = statements[last];
  }
  if (statements.some(({ sql }) => changesRows(sql))) {
    answer.rowsChanged = results.reduce((sum, { rowsAffected }) => sum + rowsAffected, 0);
  }
  answer.warnings.push(...results.flatMap(({ warnings = [] }) => warnings));
  return answer;
}
