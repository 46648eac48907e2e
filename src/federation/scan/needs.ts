// What a read needs of a table that is scanned: which columns, which rows, and whether a few rows at a time will do.
import { type Cell, RawText } from "../../core/values.ts";
import type { Filter, Needs } from "../../exact/scanned.ts";
import { isSchemaTable } from "../parse/names.ts";
import { MIRRORED } from "../plan/keys/narrowing.ts";
import { chain, isOperation, split } from "../tree/build.ts";
import { footprintOf, soleItem } from "../tree/footprint.ts";
import type { ColumnRef, Core, Expr, Item, Query } from "../tree/nodes.ts";
import { Printer, printRead } from "../tree/print.ts";
import { isNumeric } from "../tree/typing.ts";
import { contains, hasWindow, isGrouped, visit } from "../tree/walk.ts";
import { constantList, constantValue } from "./constants.ts";
import { groupsOf } from "./groups.ts";

/** Nothing if it reads only the schema. */
export function needsOf(query: Query): Needs | undefined {
  const { tables, isVolatile } = footprintOf(query);
  const [table, ...others] = tables.filter(({ table }) => !isSchemaTable(table.name)).map(({ table }) => table);
  if (!table) return undefined;
  const ids = new Set<number>();
  const columns = new Set<string>();
  const cores: Core[] = [];
  const isOwn = ({ relation }: Item): boolean =>
    relation.kind === "table" && !isSchemaTable(relation.remote.table.name);
  const nameOf = (expr: Expr): string | undefined => {
    if (expr.kind === "column") return ids.has(expr.item) ? expr.name : undefined;
    // A key to page by is added as text.
    return expr.kind === "literal" && [...ids].some((id) => expr.sql === `t${id}.${table.rowid}`)
      ? table.rowid
      : undefined;
  };
  visit(query, {
    query: (inner) => cores.push(...inner.cores.filter(({ from }) => from.length === 1 && isOwn(from[0]))),
    item: (item) => isOwn(item) && ids.add(item.id),
  });
  visit(query, { expr: (expr) => nameOf(expr) !== undefined && columns.add(nameOf(expr)!) });
  const needs: Needs = { columns: [...columns], filters: [] };
  const [core] = cores;
  if (!core || others.length > 0 || isVolatile) return needs;

  const [{ id }] = core.from;
  const isFiltered = (expr: Expr): expr is ColumnRef =>
    expr.kind === "column" && expr.item === id && expr.name !== table.rowid;
  const rest: Expr[] = [];
  for (const condition of core.where.flatMap((it) => split("AND", it))) {
    const filters = filtersOf(condition, isFiltered);
    needs.filters.push(...filters);
    if (filters.length === 0 && soleItem(condition) === id) rest.push(condition);
    needs.isEmpty ||= constantValue(condition) === 0 ||
      filters.some(({ op, value }) => op === "in" && value.length === 0);
  }
  if (rest.length > 0) {
    needs.condition = { alias: `t${id}`, sql: new Printer({ isForSource: true }).expr(chain("AND", rest)) };
  }

  if (ids.size === 1) needs.groups = groupsOf(query);
  if (query.cores.length > 1 || query.cores[0] !== core || query.orderBy.length > 0) return needs;
  if (core.isDistinct || hasWindow(core, query)) return needs;
  const hasWhere = core.where.length > 0;
  if (isGrouped(core, query)) {
    const isPlain = !hasWhere && !query.limit && core.groupBy.length + core.having.length === 0;
    return { ...needs, isCount: isPlain && core.outputs.map((it) => new Printer().expr(it)).join() === "count(*)" };
  }
  const [limit, offset] = [
    query.limit ? constantValue(query.limit) : -1,
    query.offset ? constantValue(query.offset) : 0,
  ];
  if (!Number.isSafeInteger(limit) || !Number.isSafeInteger(offset)) return needs;
  const outputs = core.outputs.map(nameOf);
  needs.byRow = {
    sql: printRead({ ...query, limit: undefined, offset: undefined }),
    offset: Math.max(0, offset as number),
    limit: (limit as number) < 0 ? Infinity : limit as number,
    hasWhere,
    outputs: hasWhere || outputs.includes(undefined) ? undefined : outputs as string[],
  };
  return needs;
}

type IsFiltered = (expr: Expr) => expr is ColumnRef;

function filtersOf(condition: Expr, isFiltered: IsFiltered): Filter[] {
  const filter = (subject: Expr, op: Filter["op"], values: (Cell | undefined)[] | undefined): Filter[] => {
    const column = isOperation(subject, "+") && subject.args.length === 1 ? subject.args[0] : subject;
    const present = op === "in" ? values?.filter((value) => value !== null) : values;
    if (!isFiltered(column) || !present?.every((value) => suits(value, column, op))) return [];
    return [{ column: column.name, op, value: op === "in" ? present : present[0] } as Filter];
  };
  if (condition.kind === "subquery" && condition.form === "IN") {
    return filter(condition.args[0], "in", constantList(condition.query));
  }
  if (condition.kind !== "operation") return [];
  const [left, right, ...more] = condition.args;
  if (isOperation(condition, "=", "IS", "<", "<=", ">", ">=")) {
    const op = condition.operator === "IS" ? "=" : condition.operator;
    return [...filter(left, op, [operand(right)]), ...filter(right, MIRRORED[op], [operand(left)])];
  }
  if (isOperation(condition, "BETWEEN")) {
    return [...filter(left, ">=", [operand(right)]), ...filter(left, "<=", [operand(more[0])])];
  }
  if (isOperation(condition, "IN")) {
    return filter(left, "in", right?.kind === "literal" && right.values || condition.args.slice(1).map(operand));
  }
  if (!isOperation(condition, "OR")) return [];
  const branches = split("OR", condition).map((branch) =>
    filtersOf(branch, isFiltered).find(({ op }) => op === "=" || op === "in")
  );
  if (!branches.every((branch) => branch && branch.column === branches[0]!.column)) return [];
  return [{ column: branches[0]!.column, op: "in", value: branches.flatMap((branch) => branch!.value) }];
}

/** A collation, or a number's affinity, changes how the column compares. */
function operand(expr: Expr): Cell | undefined {
  const changes = contains(expr, ({ kind }) => kind === "collate") ||
    (expr.kind === "cast" && expr.affinity !== "TEXT");
  return changes ? undefined : constantValue(expr);
}

/** Across types SQLite converts one side first, or orders by type. */
function suits(value: Cell | undefined, { type }: ColumnRef, op: Filter["op"]): boolean {
  if (value === undefined || value === null || value instanceof Uint8Array || value instanceof RawText) return false;
  if (type.affinity === "BLOB") return op === "=" || op === "in";
  return isNumeric(type) ? typeof value !== "string" : typeof value === "string";
}
