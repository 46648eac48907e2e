// Answers a batch that only reads, and tries again where that can help.
import { type ErrorCode, hasCode, messageOf } from "../../core/errors.ts";
import type { ResultSet, Value } from "../../core/types.ts";
import { type Cell, toValue } from "../../core/values.ts";
import type { Heading } from "../../exact/opaque.ts";
import { readScans } from "../../exact/reader.ts";
import { resolveSelect, type Select, wantedBy } from "../bind/select.ts";
import type { Call } from "../call.ts";
import { type Endpoints, openEndpoints } from "../catalog/endpoints.ts";
import { checkStatementCount, Fetcher } from "../fetch/rounds.ts";
import { listed } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import { canCopy, type Choice, runSelect } from "./strategy.ts";
import type { Trace } from "./trace.ts";

const SIGNS_OF_NEW_SCHEMA: ErrorCode[] = ["UNKNOWN_TABLE", "UNKNOWN_COLUMN", "SOURCE_CHANGED"];

export function answerSelects(statements: Parsed[], call: Call, trace?: Trace): Promise<ResultSet[]> {
  return withSelects(statements, call, async (selects, endpoints) => {
    const run = async (choice: Choice): Promise<ResultSet[]> => {
      const tasks = selects.map((select) => runSelect(select, call, choice, trace));
      return (await new Fetcher(endpoints, call).run(tasks)).map((rows, i) => toResult(selects[i].heading, rows));
    };
    try {
      return await run({});
    } catch (error) {
      // A source may be too old for what it was sent, or have failed on a row that the statement never looks at.
      const mayBePlans = hasCode(error, "SQL_ERROR", "SYNTAX_ERROR", "UNSUPPORTED");
      if (!mayBePlans || !call.settings.pushdown || !selects.some((it) => it.tables.length > 0 && canCopy(it))) {
        throw error;
      }
      const results = await run({ copyBecause: `the plan failed. ${messageOf(error)}` }).catch((later) => {
        throw hasCode(later, "ABORTED", ...SIGNS_OF_NEW_SCHEMA) ? later : error;
      });
      const remedy = "The answer is right. To read less, filter each table in a sub-query of its own.";
      call.warn(
        "PLAN_REFUSED",
        `A source refused the plan, so whole tables were copied (${messageOf(error)}). ${remedy}`,
      );
      return results;
    }
  });
}

/** Resolves the statements for `use`. If that fails on a remembered schema, it is done again on a new one. */
export async function withSelects<T>(
  statements: Parsed[],
  call: Call,
  use: (selects: Select[], endpoints: Endpoints) => T | Promise<T>,
): Promise<T> {
  const wanted = statements.map((statement) => wantedBy(statement));
  const endpoints = await openEndpoints(wanted.flat(), call);
  for (const endpoint of endpoints.values()) {
    const users = wanted.filter((names) => names.some((name) => endpoints.get(name.endpoint) === endpoint));
    checkStatementCount(users.length, endpoint);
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

/** Measures the tables at these endpoints. Only a join across sources has an order to choose. */
export async function learnSizes(selects: Select[], endpoints: Endpoints, call: Call): Promise<void> {
  const joins = selects.filter(({ verbatim }) => !verbatim && call.settings.pushdown);
  const unmeasured = joins.flatMap(({ tables }) => tables)
    .filter(({ size, place }) => !size && endpoints.has(place.endpoint));
  await Promise.all([...new Set(unmeasured.map(({ place }) => place.endpoint))].map((name) => {
    const own = unmeasured.filter(({ place }) => place.endpoint === name);
    return call.attempt(`Cannot read ${listed(own.map(({ label }) => label))}`, async () => {
      const endpoint = endpoints.get(name)!;
      const catalog = await endpoint.catalog();
      const scan = catalog.sizesScan(own.map(({ table }) => table.name));
      if (scan) await readScans(endpoint.source, [scan], call.readOptions());
      for (const remote of own) remote.size = catalog.sizeOf(remote.table.name);
    });
  }));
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
