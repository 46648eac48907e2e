// Guesses at how many rows a query returns. They choose between plans that all give the same answer.
import { isOperation, outputIndex } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Expr, Item, Operation, Query } from "../tree/nodes.ts";
import { contains, isAggregate, isGrouped, leafItems } from "../tree/walk.ts";
import type { Read } from "./plan.ts";

/** A read of this many rows is not worth making smaller. */
export const NEGLIGIBLE_ROWS = 100;
/** Copying this many values takes about as long as a round trip. */
export const VALUES_PER_ROUND_TRIP = 15_000;

/** For a view, a virtual table, or a table that has not been measured yet. */
const UNKNOWN_ROWS = 100_000;
const LOCAL_ROWS = 100;
/** The share of groups that a test of an aggregate is taken to keep. */
const HAVING_SHARE = 0.1;

/** The share of rows that a condition is taken to keep, by its operator. */
const SELECTIVITY: Record<string, number | undefined> = {
  "=": 0.02,
  "IS": 0.02,
  "IS NULL": 0.1,
  "MATCH": 0.001,
  "LIKE": 0.05,
  "GLOB": 0.05,
  "BETWEEN": 0.15,
  "<": 0.35,
  "<=": 0.35,
  ">": 0.35,
  ">=": 0.35,
};

/** The count that a LIMIT or an OFFSET stands for, as in `10`, `'10'` from a URL's parameter, or `(3 - 1) * 10`. */
export function integerOf(expr: Expr | undefined): number | undefined {
  if (expr?.kind === "literal") {
    return /^('?)\d{1,15}\1$/.test(expr.sql) ? Number(expr.sql.replaceAll("'", "")) : undefined;
  }
  if (!expr || !isOperation(expr, "+", "-", "*") || expr.args.length !== 2) return undefined;
  const [a = NaN, b = NaN] = expr.args.map(integerOf);
  const value = expr.operator === "+" ? a + b : expr.operator === "-" ? a - b : a * b;
  return Number.isSafeInteger(value) && value >= 0 ? value : undefined;
}

/** The rowid is unique and never NULL. */
export function isRowid(expr: Expr, items: Item[]): boolean {
  const relation = expr.kind === "column" && items.find(({ id }) => id === expr.item)?.relation;
  if (!relation || relation.kind !== "table") return false;
  const { columns, rowid, rowidColumn = -1 } = relation.remote.table;
  return expr.name === rowid || expr.name === columns[rowidColumn]?.name;
}

export function rowsOf(query: Query): number {
  const rows = query.cores.reduce((sum, core) => sum + resultRows(core, query), 0);
  return Math.min(rows, integerOf(query.limit) ?? Infinity);
}

function resultRows(core: Core, query: Query): number {
  const rows = joinedRows(core.from, core.where);
  const keys = isGrouped(core, query) ? core.groupBy : core.isDistinct ? core.outputs : undefined;
  if (!keys) return rows;
  const groups = keys.filter((key) => key.kind !== "call" || key.name !== "typeof").reduce(
    (count, key) => count * (distinctValues(key, core.from) ?? Math.max(rows / 10, 1)),
    1,
  );
  return Math.min(Math.max(rows, 1), groups) * HAVING_SHARE ** core.having.length;
}

export function itemRows({ relation }: Item): number {
  if (relation.kind === "table") {
    return (relation.remote.size?.rows ?? UNKNOWN_ROWS) * (relation.args.length > 0 ? 0.001 : 1);
  }
  if (relation.kind === "query") return rowsOf(relation.query);
  if (relation.kind === "shared" && !relation.cte.isRecursive) return rowsOf(relation.cte.query);
  if (relation.kind === "join") return joinedRows(relation.items, []);
  return relation.kind === "values" ? relation.rows.length : LOCAL_ROWS;
}

export function joinedRows(items: Item[], where: Expr[]): number {
  let rows = items.reduce((product, item) => {
    const matches = itemRows(item) * selectivity(item.on, items);
    return product * (item.join === "inner" || item.join === "cross" ? matches : Math.max(matches, 1));
  }, 1);
  rows *= selectivity(where, items);
  return Math.max(rows, 1);
}

function selectivity(conditions: Expr[], items: Item[]): number {
  // Equalities that share a column, or a pair of items, are not independent: only the strongest of them counts.
  const joins = conditions.filter((expr) => isOperation(expr, "=") && footprintOf(expr).outerItems.size === 2)
    .map((expr) => ({ ids: [...footprintOf(expr).outerItems], share: shareKept(expr, items), expr }))
    .sort((a, b) => a.share - b.share);
  const component = new Map<number, number>();
  const rootOf = (id: number): number => component.has(id) ? rootOf(component.get(id)!) : id;
  let share = 1;
  for (const { ids, share: own } of joins) {
    const [a, b] = ids.map(rootOf);
    if (a === b) continue;
    component.set(a, b);
    const pair = joins.filter((join) => join.ids.every((id) => ids.includes(id)));
    const smaller = Math.min(...items.filter(({ id }) => ids.includes(id)).map(itemRows));
    share *= pair.length > 1 ? Math.min(own, 1 / Math.max(smaller, 1)) : own;
  }
  const others = conditions.filter((expr) => !joins.some((join) => join.expr === expr));
  return others.reduce((product, expr) => product * shareKept(expr, items), share);
}

function shareKept(expr: Expr, items: Item[]): number {
  if (expr.kind === "subquery" && expr.form === "IN") {
    return Math.min(0.5, rowsOf(expr.query) / (distinctValues(expr.args[0], items) ?? 0));
  }
  if (expr.kind !== "operation") return 0.5;
  if (footprintOf(expr).outerItems.size === 1 && contains(expr, (it) => isAggregateOf(items, it))) return HAVING_SHARE;
  const { operator, args } = expr;
  if (operator === "AND") return selectivity(args, items);
  if (operator === "OR") return Math.min(1, args.reduce((sum, arg) => sum + shareKept(arg, items), 0));
  if (operator !== "=" && operator !== "IN") return Math.min(SELECTIVITY[operator] ?? 0.7, shareOfRowids(expr, items));
  const counts = (operator === "IN" ? [args[0]] : args).flatMap((arg) => distinctValues(arg, items) ?? []);
  const perValue = counts.length > 0 ? 1 / Math.max(...counts, 1) : SELECTIVITY["="]!;
  return Math.min(1, perValue * (args.length - 1));
}

/** Whether it is a column of a sub-query that an aggregate makes. */
function isAggregateOf(items: Item[], expr: Expr): boolean {
  const relation = expr.kind === "column" && items.find(({ id }) => id === expr.item)?.relation;
  if (!relation || relation.kind !== "query") return false;
  return contains(relation.query.cores[0].outputs[outputIndex(expr)], isAggregate);
}

/** `id < 10` keeps nine rows at most, unless there are negative ids. */
function shareOfRowids({ operator, args: [tested, ...bounds] }: Operation, items: Item[]): number {
  if (!["<", "<=", "BETWEEN"].includes(operator) || !isRowid(tested, items)) return 1;
  const [low = NaN, high = NaN] = [...bounds.length === 1 ? [0] : [], ...bounds.map(integerOf)];
  return high >= low ? (high - low + 1) / baseRows(tested, items) : 1;
}

/** How many different values an expression has before any filter, if a key or an index tells. */
export function distinctValues(expr: Expr, items: Item[]): number | undefined {
  if (expr.kind !== "column") return undefined;
  const relation = leafItems(items).find(({ id }) => id === expr.item)?.relation;
  if (relation?.kind === "table") return relation.remote.size?.distinct[expr.name];
  const query = relation?.kind === "query"
    ? relation.query
    : relation?.kind === "shared"
    ? relation.cte.query
    : undefined;
  if (query?.cores.length !== 1) return undefined;
  const [{ outputs, from }] = query.cores;
  return distinctValues(outputs[outputIndex(expr)], from);
}

/** The rows of the largest table that an expression of a SELECT draws on. */
export function baseRows(expr: Expr, items: Item[]): number {
  const { outerItems } = footprintOf(expr);
  const tables = leafItems(items).filter(({ id }) => outerItems.has(id)).flatMap((item) => footprintOf(item).tables);
  return Math.max(1, ...tables.map(({ size }) => size?.rows ?? UNKNOWN_ROWS));
}

/** Whether its size rests on a guess: at what a filter keeps or a merge leaves, or at a table that has not been measured. */
export function isGuess({ query, isReduced }: Read): boolean {
  const [{ from, where }] = query.cores;
  const filters = where.filter((it) => footprintOf(it).outerItems.size === 1);
  const isByIndex = (filter: Expr): boolean =>
    isOperation(filter, "=", "IN") && filter.args.some((arg) => distinctValues(arg, from) !== undefined);
  if (filters.some(isByIndex) && rowsOf(query) <= NEGLIGIBLE_ROWS) return false;
  return filters.length > 0 || isReduced || footprintOf(query).tables.some(({ size }) => !size);
}

/** The rows of the largest table in a read. */
export function tableRows({ query }: Read): number {
  return Math.max(...footprintOf(query).tables.map(({ size }) => size?.rows ?? UNKNOWN_ROWS));
}

/** How many values the tables of a read have in all. */
export function tableValues({ query }: Read): number {
  const { tables } = footprintOf(query);
  return tables.reduce((sum, { size, table }) => sum + (size?.rows ?? Infinity) * table.columns.length, 0);
}
