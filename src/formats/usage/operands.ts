// Where the value that a column is compared with may come from: constants, and other columns by their names.
import type { ColumnName } from "../../core/routing.ts";
import type { Cell } from "../../core/values.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import { columnNameOf, coresOf, type Parents } from "./syntax.ts";

/** These give one of their arguments. */
export const CHOOSING_FUNCTIONS = new Set("coalesce ifnull nullif iif if first_value last_value lag lead".split(" "));

/** What `datetime()` gives, as far as a column that is compared with it cares. */
const SOME_DATETIME = "2000-01-01 00:00:00";
const DATETIME_FUNCTIONS = new Set(["datetime", "date_trunc", "strptime"]);
const BUILDING_FUNCTIONS = new Set(["strftime", "printf", "format", "concat", "concat_ws"]);
const SPACED_TIME = /^ $|(^|\d|%[dFs]) (\d\d:|%)/;

export interface Origins {
  /** Strings, and some number for any number. */
  constants: Cell[];
  columns: ColumnName[];
}

export class Operands {
  constructor(private readonly parents: Parents, private readonly argumentAt: (offset: number) => Cell | undefined) {}

  /** `place` chooses a part of a row value, or a column of a sub-query. */
  originsOf(operand: Ast.Expr | Ast.Select, place = 0): Origins {
    const origins: Origins = { constants: [], columns: [] };
    const nodes = new Set(partAt(operand, place));
    if (operand.type === "Select" && nodes.size === 0) origins.columns.push({ name: "*" });
    for (const node of nodes) for (const inner of this.#note(node, origins)) nodes.add(inner);
    return origins;
  }

  /** Returns the expressions whose value `expr` may have. */
  #note(expr: Ast.Expr, { constants, columns }: Origins): readonly Ast.Expr[] {
    const name = columnNameOf(expr);
    if (name !== undefined) {
      if (/^(true|false)$/i.test(name)) constants.push(0);
      else columns.push({ name, qualifier: expr.type === "QualifiedExpr" ? expr.table.text : undefined });
      return this.#definitionsOf(name);
    }
    switch (expr.type) {
      case "StringLiteral":
        constants.push(expr.value);
        break;
      case "VariableExpr":
        constants.push(this.argumentAt(expr.span.offset) ?? null);
        break;
      case "NumericLiteral":
        constants.push(0);
        break;
      case "CurrentTimestampLiteral":
        constants.push(SOME_DATETIME);
        break;
      case "BinaryExpr":
        if (expr.op === "Concat" && this.#spacesTime([expr])) constants.push(SOME_DATETIME);
        break;
      case "CaseExpr":
        return [...expr.whenThenPairs.map(({ then }) => then), ...expr.elseExpr ? [expr.elseExpr] : []];
      case "CastExpr":
        return /CHAR|TEXT/i.test(expr.typeName?.name ?? "") ? [expr.expr] : [];
      case "CollateExpr":
      case "UnaryExpr":
        return [expr.expr];
      case "ParenthesizedExpr":
      case "SubqueryExpr":
        return partAt(expr, 0);
      case "FunctionCallExpr": {
        const [name, args = []] = [foldName(expr.name.name), expr.args];
        if (DATETIME_FUNCTIONS.has(name) || (BUILDING_FUNCTIONS.has(name) && this.#spacesTime(args))) {
          constants.push(SOME_DATETIME);
        }
        if (CHOOSING_FUNCTIONS.has(name) || name === "min" || name === "max") return args;
        if (/^[lr]?trim$/.test(name)) return args.slice(0, 1);
      }
    }
    return [];
  }

  /** Whether text that is made of these parts has a space before a time, as in `day || ' 23:59:59'`. */
  #spacesTime(parts: readonly Ast.Expr[]): boolean {
    return parts.some((part) => {
      if (part.type === "BinaryExpr") return this.#spacesTime([part.left, part.right]);
      const value = part.type === "StringLiteral"
        ? part.value
        : part.type === "VariableExpr" && this.argumentAt(part.span.offset);
      return typeof value === "string" && SPACED_TIME.test(value);
    });
  }

  /** What the statement itself gives this name, by AS or by a CTE's list of columns. */
  #definitionsOf(name: string): Ast.Expr[] {
    return [...this.parents.keys()].flatMap((node) => {
      if (node.type === "ExprResultColumn") return node.alias && sameName(node.alias.name.text, name) ? node.expr : [];
      if (node.type !== "CommonTableExpr") return [];
      const place = node.columns?.findIndex(({ colName }) => sameName(colName.text, name)) ?? -1;
      return place < 0 ? [] : partAt(node.select, place);
    });
  }
}

function partAt(node: Ast.Expr | Ast.Select, place: number): Ast.Expr[] {
  if (node.type === "SubqueryExpr") return partAt(node.select, place);
  if (node.type === "ParenthesizedExpr") return node.exprs.slice(place, place + 1);
  if (node.type !== "Select") return [node];
  return coresOf(node).flatMap((core) => {
    if (core.type !== "SelectFrom") return core.values.flatMap(({ values }) => values[place] ?? []);
    const column = core.columns[place];
    return column?.type === "ExprResultColumn" ? column.expr : [];
  });
}
