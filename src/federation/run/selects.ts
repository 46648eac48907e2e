// Answers a batch that only reads, and tries again where that can help.
import { type ErrorCode, hasCode, messageOf } from "../../core/errors.ts";
import type { ResultSet, Value } from "../../core/types.ts";
import { type Cell, toValue } from "../../core/values.ts";
import type { Heading } from "../../exact/opaque.ts";
import { quoteName } from "../../sql/quote.ts";
import { resolveSelect, type Select, wantedBy } from "../bind/select.ts";
import type { Call } from "../call.ts";
import { type Endpoints, openEndpoints } from "../catalog/endpoints.ts";
import type { Sink } from "../fetch/request.ts";
import { withViewSchema } from "../catalog/viewSchema.ts";
import { checkStatementCount, Fetcher } from "../fetch/rounds.ts";
import { parseAndExpand } from "../parse/expand.ts";
import type { Parsed } from "../parse/parsed.ts";
import type { View } from "../parse/views.ts";
import { PLAN_FAILED } from "./copied.ts";
import { learnSizes, learnTotal } from "./sizes.ts";
import { canCopy, runSelect } from "./strategy.ts";
import type { Trace } from "./trace.ts";

const SIGNS_OF_NEW_SCHEMA: ErrorCode[] = ["UNKNOWN_TABLE", "UNKNOWN_COLUMN", "SOURCE_CHANGED"];

/** With `onPage`, which is for a lone statement, its rows go there and its result has none. */
export function answerSelects(
  statements: Parsed[],
  call: Call,
  trace?: Trace,
  onPage?: (page: ResultSet) => unknown,
): Promise<ResultSet[]> {
  return withSelects(statements, call, async (selects, endpoints) => {
    const sink: Sink | undefined = onPage && ((rows) => onPage(toResult(selects[0].heading, rows)));
    const rows = await runSelects(selects, endpoints, call, trace, sink);
    return selects.map(({ heading }, i) => toResult(heading, rows[i]));
  });
}

/** Runs the statements together. One whose plan is refused is planned again if that can help, or else run on copies. */
export async function runSelects(
  selects: Select[],
  endpoints: Endpoints,
  call: Call,
  trace?: Trace,
  sink?: Sink,
): Promise<Cell[][][]> {
  const run = (some: Select[], refusals?: Map<Select, unknown>): Promise<Cell[][][]> =>
    whileProfilesLearn(endpoints, () =>
      new Fetcher(endpoints, call).run(
        some.map((select) => {
          const copyBecause = refusals?.has(select) ? PLAN_FAILED + messageOf(refusals.get(select)) : undefined;
          return runSelect(select, call, { copyBecause }, trace);
        }),
        sink,
      ));
  if (sink) await learnTotal(selects[0], endpoints, call);
  try {
    return await run(selects);
  } catch (error) {
    const suspects = selects.filter((select) => select.tables.length > 0 && canCopy(select));
    if (!mayBeRefusal(error) || !call.settings.pushdown || suspects.length === 0) throw error;
    const refusals = selects.length === 1 ? new Map([[selects[0], error]]) : await refusalsAlone(suspects, run);
    // They fail only together, as when a source limits the size of a request.
    if (refusals.size === 0) suspects.forEach((select) => refusals.set(select, error));
    return await run(selects, refusals).catch((later) => {
      throw hasCode(later, "ABORTED", ...SIGNS_OF_NEW_SCHEMA) ? later : error;
    });
  }
}

/** A source may be too old for what it was sent, or have failed on a row that the statement never looks at. */
function mayBeRefusal(error: unknown): boolean {
  return hasCode(error, "SQL_ERROR", "SYNTAX_ERROR", "UNSUPPORTED");
}

/** Does `work` again after each failure that taught a source's profile something, since its plans then differ. */
async function whileProfilesLearn<T>(endpoints: Endpoints, work: () => Promise<T>): Promise<T> {
  const profiles = (): string => JSON.stringify([...endpoints.values()].map(({ place }) => place.profile));
  for (;;) {
    const before = profiles();
    try {
      return await work();
    } catch (error) {
      if (!mayBeRefusal(error) || profiles() === before) throw error;
    }
  }
}

/** A failed request does not say whose read was refused, so each distinct statement is tried by itself. */
async function refusalsAlone(
  selects: Select[],
  run: (some: Select[]) => Promise<unknown>,
): Promise<Map<Select, unknown>> {
  const failuresBySql = new Map<string, unknown>();
  const refusals = new Map<Select, unknown>();
  for (const select of selects) {
    const { sql } = select.parsed;
    if (!failuresBySql.has(sql)) failuresBySql.set(sql, await run([select]).then(() => undefined, (error) => error));
    const failure = failuresBySql.get(sql);
    if (failure === undefined) continue;
    if (!mayBeRefusal(failure)) throw failure;
    refusals.set(select, failure);
  }
  return refusals;
}

/** Resolves the statements for `use`. If that fails on a remembered schema, it is done again on a new one. */
export async function withSelects<T>(
  given: Parsed[],
  call: Call,
  use: (selects: Select[], endpoints: Endpoints) => T | Promise<T>,
  { needsFreshSchema = false } = {},
): Promise<T> {
  const describe = (view: View): Promise<Cell[][]> => {
    const statement = parseAndExpand({ sql: `SELECT * FROM ${quoteName(view.name)}`, args: [] }, call.settings);
    return withSelects([statement], call, ([select]) => columnsAsView(select), { needsFreshSchema: true });
  };
  const statements = await Promise.all(given.map((statement) => withViewSchema(statement, call, describe)));
  const wanted = statements.map((statement) => wantedBy(statement));
  const endpoints = await openEndpoints(wanted.flat(), call);
  for (const endpoint of endpoints.values()) {
    const users = wanted.filter((names) => names.some((name) => endpoints.get(name.endpoint) === endpoint));
    checkStatementCount(users.length, endpoint);
    // Only a read of rows checks a remembered schema.
    if (needsFreshSchema) endpoint.forgetSchema();
  }
  for (const { references: { tables } } of call.settings.pushdown ? statements : []) {
    if (new Set(tables.map(({ endpoint }) => endpoints.get(endpoint))).size < 2) continue;
    for (const { endpoint, table, holder } of tables) {
      if (holder.type !== "TableCallSelectTable") endpoints.get(endpoint)!.tablesToMeasure.add(table);
    }
  }
  for (;;) {
    let selects: Select[] | undefined;
    try {
      selects = await Promise.all(statements.map((statement) => resolveSelect(statement, endpoints, call)));
      await learnSizes(selects, endpoints, call);
      return await use(selects, endpoints);
    } catch (error) {
      const usedRemembered = [...endpoints.values()].some(({ isRemembered }) => isRemembered);
      const mayBeStale = hasCode(error, ...SIGNS_OF_NEW_SCHEMA) || (!selects && hasCode(error, "SQL_ERROR"));
      if (!mayBeStale || !usedRemembered) throw error;
      for (const endpoint of endpoints.values()) endpoint.forgetSchema();
    }
  }
}

/** A view's column has a type also where a result's has none, as for a CAST. */
function columnsAsView({ local, heading }: Select): Cell[][] {
  if (!local) return heading.columns.map((name, i) => [name, heading.columnTypes[i]]);
  const { db } = local.schema.scratch;
  db.select(`CREATE TEMP VIEW "rows of a view" AS ${local.sql}`);
  return db.select("SELECT name,type FROM pragma_table_info('rows of a view')");
}

/** Takes the rows over. Bytes are copied, since the cache may hold them too. */
export function toResult({ columns, columnTypes }: Heading, rows: Cell[][]): ResultSet {
  for (const row of rows) {
    for (let i = 0; i < row.length; i++) {
      const cell = row[i];
      if (typeof cell === "object" && cell !== null) row[i] = cell instanceof Uint8Array ? cell.slice() : toValue(cell);
    }
  }
  return { columns, columnTypes, rows: rows as Value[][], rowsAffected: 0 };
}
