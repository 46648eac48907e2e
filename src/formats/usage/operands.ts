// Where the value that a column is compared with may come from: constants, and other columns by their names.
import type { ColumnName } from "../../core/routing.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { Cell } from "../../core/values.ts";
import { parametersOf } from "../../sql/parameters.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import { columnNameOf, coresOf, type Parents, starredTable } from "./syntax.ts";

/** These give one of their arguments. */
export const CHOOSING_FUNCTIONS = new Set("coalesce ifnull nullif iif if first_value last_value lag lead".split(" "));

/** What `datetime()` gives, as far as a column that is compared with it cares. */
const SOME_DATETIME = "2000-01-01 00:00:00";
/** As in `day || ' 23:59:59'`. */
const SPACE_BEFORE_TIME = /^ $|(^|\d|%[dFs]) (\d\d:|%)/;
/** The arguments with which a function gives a time as `datetime()` does. */
const SPACED_TIMES = new Map([
  ["date_trunc", /^(hour|minute|second)s?$/i],
  ["strptime", /%-?[HITRs]/],
  ...["strftime", "printf", "format", "concat", "concat_ws"].map((name) => [name, SPACE_BEFORE_TIME] as const),
]);
/** Of a JSON list. */
const FIRST_ITEMS = 20;

export interface Origins {
  /** Strings, and some number for any number. */
  constants: Cell[];
  columns: ColumnName[];
}

export class Operands {
  /** By the offsets of their parameters. */
  readonly #args: Map<number, Cell | undefined>;

  constructor(private readonly parents: Parents, statement: BoundStatement) {
    this.#args = new Map(parametersOf(statement).map(({ offset, value }) => [offset, value]));
  }

  /** `place` chooses a part of a row value, or a column of a sub-query. */
  originsOf(operand: Ast.Expr | Ast.Select, place = 0): Origins {
    const origins: Origins = { constants: [], columns: [] };
    const nodes = new Set(partAt(operand, place));
    if (operand.type === "Select") origins.columns.push(...coresOf(operand).flatMap((core) => starAt(core, place)));
    for (const node of nodes) for (const inner of this.#note(node, origins)) nodes.add(inner);
    return origins;
  }

  /** The texts that the statement itself gives a column: by AS, in a CTE or VALUES, or as a list for `json_each`. */
  textsOf({ name, place = 0 }: ColumnName): string[] {
    const nodes = [...this.parents.keys()];
    const constantsOf = (expr: Ast.Expr | Ast.Select, place = 0): Cell[] => this.originsOf(expr, place).constants;
    const number = Number(/^column(\d+)$/i.exec(name)?.[1]);
    const cells = [
      ...this.#definitionsOf(name).flatMap((expr) => constantsOf(expr)),
      ...nodes.flatMap((node) => {
        if (node.type === "ValuesRow" && node.values[number - 1]) return constantsOf(node.values[number - 1]);
        if (node.type === "CommonTableExpr" && name === "*") return constantsOf(node.select, place);
        const isListed = node.type === "TableCallSelectTable" && /^(value|key|atom)$/i.test(name);
        return isListed ? (node.args ?? []).flatMap((arg) => constantsOf(arg)).flatMap(itemsOf) : [];
      }),
    ];
    return cells.filter((cell) => typeof cell === "string");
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
        constants.push(this.#args.get(expr.span.offset) ?? null);
        break;
      case "NumericLiteral":
        constants.push(0);
        break;
      case "CurrentTimestampLiteral":
        constants.push(SOME_DATETIME);
        break;
      case "BinaryExpr":
        if (expr.op === "Concat" && this.#hasText([expr], SPACE_BEFORE_TIME)) constants.push(SOME_DATETIME);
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
        if (name === "datetime" || this.#hasText(args, SPACED_TIMES.get(name))) constants.push(SOME_DATETIME);
        if (CHOOSING_FUNCTIONS.has(name) || name === "min" || name === "max") return args;
        if (/^[lr]?trim$/.test(name)) return args.slice(0, 1);
      }
    }
    return [];
  }

  #hasText(parts: readonly Ast.Expr[], pattern: RegExp | undefined): boolean {
    return parts.some((part) => {
      if (part.type === "BinaryExpr") return this.#hasText([part.left, part.right], pattern);
      const value = part.type === "StringLiteral"
        ? part.value
        : part.type === "VariableExpr" && this.#args.get(part.span.offset);
      return typeof value === "string" && pattern?.test(value);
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

function itemsOf(json: Cell): string[] {
  return typeof json === "string" ? json.split('"', 2 * FIRST_ITEMS).filter((_, i) => i % 2 === 1) : [];
}

function starAt(core: Ast.OneSelect, place: number): ColumnName[] {
  if (core.type !== "SelectFrom" || core.columns.every(({ type }) => type === "ExprResultColumn")) return [];
  const table = starredTable(core);
  return [table ? { name: "*", place, qualifier: (table.alias?.name ?? table.tblName.objName).text } : { name: "*" }];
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
