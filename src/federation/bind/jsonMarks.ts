// SQLite marks the text that a JSON function returns, so that `json_array(m)` holds it as JSON and not as a string. A
// generated column or a view passes that mark on, but a value that is read from a source has lost it. So the source is
// asked whether the value had the mark, and `json()` puts it back.
import type { Column } from "../../exact/schema.ts";
import { textOf, tryParse } from "../../sql/parse.ts";
import { quoteName } from "../../sql/quote.ts";
import { call, collate, isOperation, outputIndex, outputRef } from "../tree/build.ts";
import type { ColumnRef, Expr, Item, Query, RemoteTable } from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { argsOf, hasWindow, isGrouped, resultExpressions, rowExpressions, visit } from "../tree/walk.ts";
import { selectedFrom } from "./tables.ts";

const HEEDS_MARK =
  /^(jsonb?_(array|object|insert|replace|set|array_insert|group_array|group_object)|json_quote|subtype)$/;
const RETURNS_AN_ARGUMENT = /^(coalesce|ifnull|nullif|min|max|likely|unlikely|likelihood)$/;

/** Gives a condition that holds where this column's value is marked, or nothing if it never is. */
type MarkOf = (column: ColumnRef) => Expr | undefined;

/** SQL for whether a column's value is marked. Quoting changes any other text. */
export function markTest(column: string): string {
  const name = quoteName(column);
  return `CASE WHEN typeof(${name})='text' THEN json_quote(${name})=+${name} COLLATE BINARY END`;
}

export function heedsJsonMark(functionName: string): boolean {
  return HEEDS_MARK.test(functionName);
}

export function restoreJsonMarks(root: Query): void {
  const items = new Map<number, Item>();
  visit(root, { item: (item) => items.set(item.id, item) });
  const markOf: MarkOf = (column) => markIn(items.get(column.item)!, column, markOf);
  const restoreIn = (expr: Expr): void => {
    argsOf(expr).forEach(restoreIn);
    if (expr.kind !== "call" || !heedsJsonMark(expr.name)) return;
    expr.args = expr.args.map((arg, i) => i < expr.arity ? marked(arg, markOf) : arg);
  };
  visit(root, {
    query(query) {
      for (const core of query.cores) {
        rowExpressions(core).forEach(restoreIn);
        // Rows are sorted for a GROUP BY or a window, and so lose their marks in one database too.
        if (core.groupBy.length === 0 && !hasWindow(core, query)) resultExpressions(core, query).forEach(restoreIn);
      }
    },
  });
}

/** An expression in which each column that may be its value has its mark again. */
function marked(expr: Expr, markOf: MarkOf): Expr {
  if (expr.kind === "column") {
    const mark = markOf(expr);
    if (!mark) return expr;
    const [args, parts] = [[mark, call("json", "scalar", expr), expr], ["CASE WHEN ", " THEN ", " ELSE ", " END"]];
    const restored: Expr = { kind: "operation", operator: "CASE", args, parts };
    return expr.type.collation === "BINARY" ? restored : collate(restored, expr.type.collation);
  }
  if (expr.kind === "subquery" && expr.form === "scalar" && expr.query.cores.length === 1) {
    const [{ outputs, groupBy }] = expr.query.cores;
    if (groupBy.length === 0 && expr.query.orderBy.length === 0) outputs[0] = marked(outputs[0], markOf);
  }
  if (expr.kind === "literal" || expr.kind === "subquery") return expr;
  return { ...expr, args: expr.args.map((arg, i) => mayReturnArgument(expr, i) ? marked(arg, markOf) : arg) };
}

function mayReturnArgument(expr: Expr, index: number): boolean {
  if (isOperation(expr, "CASE")) return /(THEN|ELSE) $/.test(expr.parts[index]);
  if (expr.kind === "operation") return expr.operator === "+" && expr.args.length === 1;
  if (expr.kind !== "call") return true;
  const isBranch = /^i?if$/.test(expr.name) && (index % 2 === 1 || index === expr.arity - 1);
  return index < expr.arity && (isBranch || RETURNS_AN_ARGUMENT.test(expr.name));
}

/** Adds a column to the item that tells the mark of another. */
function markIn({ id, relation }: Item, column: ColumnRef, markOf: MarkOf): Expr | undefined {
  if (relation.kind === "table" && relation.remote.jsonColumns?.includes(column.name)) {
    const name = markName(column.name);
    const output = `${markTest(column.name)} AS ${quoteName(name)}`;
    if (!relation.remote.from.includes(output)) relation.remote = selectedFrom(relation.remote, [output]);
    return { kind: "column", item: id, name, type: UNTYPED };
  }
  if (relation.kind !== "query") return undefined;
  // Only a sub-query that SQLite flattens passes a mark on.
  const { query } = relation;
  const [core] = query.cores;
  if (query.cores.length > 1 || core.isDistinct || isGrouped(core, query) || hasWindow(core, query)) return undefined;
  const index = outputIndex(column);
  const output = core.outputs[index];
  if (output.kind !== "column") return void (core.outputs[index] = marked(output, markOf));
  const mark = markOf(output);
  return mark && outputRef(id, core.outputs.push(mark) - 1, UNTYPED);
}

export function markName(column: string): string {
  return `${column} is JSON`;
}

/** For a whole copy of a view: SQL for a column's `value`, with the mark that is stored beside it. */
export function withMarkRestored(value: string, { name, collation }: Column): string {
  // A scalar sub-query has the value of its first row, and the affinity of its last SELECT.
  const restored = `CASE WHEN ${quoteName(markName(name))} THEN json(${value}) ELSE ${value} END`;
  return `(SELECT ${restored} UNION ALL SELECT ${value}) COLLATE ${quoteName(collation)}`;
}

/** For a whole copy of a table: the expression of a generated column that may be marked. A STORED one never is. */
export function generatingExpression(
  { definition = "", jsonColumns }: RemoteTable,
  column: string,
): string | undefined {
  const statement = jsonColumns?.includes(column) ? tryParse(definition) : undefined;
  if (statement?.type !== "CreateTableStmt" || !("columns" in statement.body)) return undefined;
  const { constraints } = statement.body.columns.find(({ colName }) => colName.text === column)!;
  const generated = constraints.map((it) => it.constraint).find((it) => it.type === "GeneratedColumnConstraint");
  return generated && !/^stored$/i.test(generated.typ?.name ?? "")
    ? textOf(definition, generated.expr.span)
    : undefined;
}
