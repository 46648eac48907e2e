// Reads the keys that narrow a write's staged reads, and makes the checks that they still hold.
import { hasCode } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { fits } from "../../exact/fit.ts";
import { statementFor } from "../../exact/reader.ts";
import { literal } from "../../sql/quote.ts";
import { type Select, treeOf } from "../bind/select.ts";
import { conditionOf } from "../fetch/keys.ts";
import { planQuery } from "../plan/planner.ts";
import { runPlan } from "../run/planned.ts";
import { call, chain, constant, coreOf, queryOf } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import { type Expr, type Item, type Query, Unplannable } from "../tree/nodes.ts";
import { visit } from "../tree/walk.ts";
import type { Narrowing, Staged, TreePlan } from "./plan.ts";
import { wouldSendWhole } from "./planner.ts";
import { stagedName, TargetPrinter } from "./print.ts";
import { raising } from "./raise.ts";
import { readAhead } from "./readAhead.ts";
import { largestId, renumbered } from "./tree.ts";
import type { Attempt } from "./writing.ts";

/** The keys of one read ahead, in the wire form. */
const KEY_CHARS = 1_000_000;
/** A read that has no more keys than this is narrow enough. */
const FEW_KEYS = 200;
/** A check of foreseen keys lists them in its own text. */
const ROW_CHECK_CHARS = 20_000;

export interface Narrowed {
  /** By the number of the staged read. */
  conditions: Map<number, Expr[]>;
  guards: string[];
  /** Guards that use the staged tables. */
  checks: Query[];
  rowChecks: Expr[];
}

export function keysSql({ dialect }: TreePlan, keys: Query): string {
  return new TargetPrinter(dialect, { table: stagedName, lookUp: () => undefined }).select(keys);
}

export async function narrow(plan: TreePlan, rows: Select, attempt: Attempt): Promise<Narrowed> {
  const { source, place: { profile } } = attempt.target;
  const narrowed: Narrowed = { conditions: new Map(), guards: [], checks: [], rowChecks: [] };
  const all = plan.staged.filter(({ onlyNarrowed }) => attempt.narrows || onlyNarrowed !== undefined)
    .flatMap((staged) => staged.narrowings.map((it) => ({ ...it, staged })));
  const fewestKeys = new Map<number, number>();
  /** Returns whether the keys could be made a condition. */
  const apply = (narrowing: Narrowing & { staged: Staged }, found: Cell[][][]): boolean => {
    const { staged, staged: { id } } = narrowing;
    const condition = conditionFor(narrowing, found, staged);
    if (!condition) return false;
    narrowed.conditions.set(id, [...narrowed.conditions.get(id) ?? [], condition]);
    fewestKeys.set(id, Math.min(found.flat().length, fewestKeys.get(id) ?? Infinity));
    attempt.hasNarrowed ||= attempt.narrows;
    return true;
  };

  const own = all.filter(({ check }) => check === "same keys");
  const reads = own.flatMap(({ keys, most }) =>
    keys.map((query) => ({
      sql: keysSql(plan, query),
      width: query.cores[0].outputs.length,
      maxRows: most,
      maxChars: KEY_CHARS,
    }))
  );
  const replies = reads.length > 0 ? await readAhead(reads, "keys", attempt).catch(ifOnlyForecast([])) : [];
  for (const narrowing of own) {
    const found = replies.splice(0, narrowing.keys.length).flatMap((it) => it ?? []);
    const isWhole = found.length === narrowing.keys.length &&
      found.every(({ guard }) => fits(statementFor(source, guard).sql, profile));
    if (isWhole && apply(narrowing, found.map(({ rows }) => rows))) {
      narrowed.guards.push(...found.map(({ guard }) => guard));
    }
  }

  const isFiltered = (id: number): boolean =>
    fewestKeys.has(id) || plan.staged[id - 1].read!.query.cores[0].where.length > 0;
  for (const narrowing of all.filter(({ check }) => check !== "same keys")) {
    const { keys: [keys], keyFilter, most, check, staged } = narrowing;
    if (
      fewestKeys.get(staged.id)! <= FEW_KEYS || (check === "all keys" && ![...footprintOf(keys).reads].some(isFiltered))
    ) continue;
    const found = await forecast(
      { ...keys, limit: constant(String(most + 1)) },
      plan,
      rows,
      attempt,
      narrowed.conditions,
    );
    const isCovered = found && found.length <= most ? coveredBy(found, keyFilter.keys.key) : undefined;
    if (!isCovered || !apply(narrowing, [found!])) continue;
    if (check === "each row") narrowed.rowChecks.push(isCovered);
    else {narrowed.checks.push(
        queryOf(coreOf([call("count", "aggregate", isCovered)], keys.cores[0].from, keys.cores[0].where)),
      );}
  }
  for (const { id, onlyNarrowed } of plan.staged) {
    if (onlyNarrowed !== undefined && !narrowed.conditions.has(id)) {
      throw wouldSendWhole(attempt.target.name, onlyNarrowed);
    }
  }
  return narrowed;
}

/** A staged read's SELECT, with the conditions that its keys became. */
export function narrowedQuery({ read }: Staged, conditions: Expr[] = []): Query {
  const query = structuredClone(read!.query);
  query.cores[0].where.push(...conditions);
  return query;
}

function conditionFor({ keyFilter }: Narrowing, found: Cell[][][], { read, narrowings }: Staged): Expr | undefined {
  const branches = [keyFilter, ...keyFilter.or?.keyFilters ?? []];
  // Which of its sources will be sent the keys is not known yet.
  const profile = footprintOf(read!.query).tables.map(({ place }) => place.profile)
    .reduce((a, b) => b.sqlBytes < a.sqlBytes || b.sqlChars < a.sqlChars ? b : a);
  const options = { mayUseIndex: true, sharers: narrowings.length * branches.length, profile };
  const conditions = branches.map((branch, i) => {
    const rows = found[i].filter(([key]) => key !== null).map((row) => row.slice(0, row.length / 2));
    const isSpoiled = branch.keepsNulls === "unless a key is NULL" && rows.length < found[i].length;
    return isSpoiled ? undefined : conditionOf(branch, rows, options);
  });
  return conditions.includes(undefined)
    ? undefined
    : chain("OR", [...conditions as Expr[], ...keyFilter.or?.conditions ?? []]);
}

/** Raises unless the key is one of those that were foreseen. Each row has a key and its type. */
function coveredBy(rows: Cell[][], key: Expr): Expr | undefined {
  const keys = rows.flatMap(([value]) => value === null ? [] : literal(value)).join();
  const types = [...new Set(rows.map(([, type]) => literal(type)))].join();
  if (keys.length > ROW_CHECK_CHARS) return undefined;
  const sql = `CASE WHEN typeof(\0) IN (${types}) AND coalesce(+\0 COLLATE BINARY IN (${keys}),1) THEN 1 ` +
    `ELSE ${raising("keys", "\0")} END`;
  const parts = sql.split("\0");
  return { kind: "operation", operator: "CASE", args: parts.slice(1).map(() => key), parts };
}

/** Runs a SELECT over the target's tables and the staged ones, ahead of both. Nothing, if it cannot be done. */
export async function forecast(
  given: Query,
  plan: TreePlan,
  rows: Select,
  attempt: Attempt,
  conditions?: Narrowed["conditions"],
): Promise<Cell[][] | undefined> {
  const { call, fetcher } = attempt;
  try {
    const query = structuredClone(given);
    const items = new Set<Item>();
    visit(query, {
      item: (item) => item.relation.kind === "read" && items.add(item),
      // The rows of a staging table are numbered, and those of its SELECT are in order as they are.
      query: (it) => it.orderBy = it.orderBy.filter(({ by }) => typeof by === "number" || by.kind !== "literal"),
      cte: (cte) => cte.isLocal = false,
    });
    for (const item of items) {
      const staged = plan.staged.find(({ id }) => item.relation.kind === "read" && id === item.relation.id)!;
      if (!staged.read && !rows.local) return undefined;
      const own = staged.read ? narrowedQuery(staged, conditions?.get(staged.id)) : treeOf(rows.local!);
      item.relation = { kind: "query", query: renumbered(own, largestId(query)) };
    }
    const planned = planQuery(query, { shareKeys: call.settings.shareKeys, checkTime: () => call.throwIfOver() });
    return (await fetcher.run([runPlan(planned, call)]))[0];
  } catch (error) {
    return ifOnlyForecast(undefined)(error);
  }
}

/** A read ahead may fail where the write does not: on a row that it never looks at, or a table that its batch makes. */
function ifOnlyForecast<T>(instead: T): (error: unknown) => T {
  return (error) => {
    const codes = [
      "SQL_ERROR",
      "SYNTAX_ERROR",
      "UNSUPPORTED",
      "UNKNOWN_TABLE",
      "UNKNOWN_COLUMN",
      "SOURCE_CHANGED",
    ] as const;
    if (error instanceof Unplannable || hasCode(error, ...codes, "LIMIT_EXCEEDED", "RESPONSE_TOO_LARGE")) {
      return instead;
    }
    throw error;
  };
}
