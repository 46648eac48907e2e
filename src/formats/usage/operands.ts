// Where the value that a column is compared with may come from: constants, and other columns by their names.
import type { ColumnName } from "../../core/routing.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { Cell } from "../../core/values.ts";
import { parametersOf } from "../../sql/parameters.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { Definitions } from "./definitions.ts";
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

  readonly #definitions: Definitions;
  /** A long compound asks the same for each of its arms. */
  readonly #origins = new Map<Ast.AstNode, Origins[]>();
  readonly #texts = new Map<string, string[]>();

  constructor(parents: Parents, statement: BoundStatement) {
    this.#args = new Map(parametersOf(statement).map(({ offset, value }) => [offset, value]));
    this.#definitions = new Definitions(parents);
  }

  /** `place` chooses a part of a row value, or a column of a sub-query. */
  originsOf(operand: Ast.Expr | Ast.Select, place = 0): Origins {
    if (!this.#origins.has(operand)) this.#origins.set(operand, []);
    const stars = (): ColumnName[] =>
      operand.type === "Select" ? coresOf(operand).flatMap((core) => starAt(core, place)) : [];
    return this.#origins.get(operand)![place] ??= this.#follow(this.#definitions.partAt(operand, place), stars());
  }

  /** The texts that the statement itself gives a column. */
  textsOf(column: ColumnName): string[] {
    const [{ name, place = 0, qualifier = "" }, key, definitions] = [column, keyOf(column), this.#definitions];
    if (this.#texts.has(key)) return this.#texts.get(key)!;
    const cte = name === "*" ? definitions.cte(qualifier) : undefined;
    const exprs = cte ? definitions.partAt(cte, place) : [...definitions.named(name), ...definitions.placed(name)];
    const listed = /^(value|key|atom)$/i.test(name) ? this.#follow(definitions.listed).constants.flatMap(itemsOf) : [];
    const texts = [...this.#follow(exprs).constants, ...listed].filter((cell) => typeof cell === "string");
    this.#texts.set(key, texts);
    return texts;
  }

  #follow(exprs: Ast.Expr[], columns: ColumnName[] = []): Origins {
    const origins: Origins = { constants: [], columns };
    const nodes = new Set(exprs);
    for (const node of nodes) for (const inner of this.#note(node, origins)) nodes.add(inner);
    return { constants: origins.constants, columns: distinct(columns) };
  }

  /** Returns the expressions whose value `expr` may have. */
  #note(expr: Ast.Expr, { constants, columns }: Origins): readonly Ast.Expr[] {
    const name = columnNameOf(expr);
    if (name !== undefined) {
      if (/^(true|false)$/i.test(name)) constants.push(0);
      else columns.push({ name, qualifier: expr.type === "QualifiedExpr" ? expr.table.text : undefined });
      return this.#definitions.named(name);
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
        return expr.op.startsWith("Arrow") && columnNameOf(expr.left) ? [expr.left] : [];
      case "CaseExpr":
        return [...expr.whenThenPairs.map(({ then }) => then), ...expr.elseExpr ? [expr.elseExpr] : []];
      case "CastExpr":
        return /CHAR|TEXT/i.test(expr.typeName?.name ?? "") ? [expr.expr] : [];
      case "CollateExpr":
      case "UnaryExpr":
        return [expr.expr];
      case "ParenthesizedExpr":
      case "SubqueryExpr":
        return this.#definitions.partAt(expr, 0);
      case "FunctionCallExpr": {
        const [name, args = []] = [foldName(expr.name.name), expr.args];
        if (name === "datetime" || this.#hasText(args, SPACED_TIMES.get(name))) constants.push(SOME_DATETIME);
        if (CHOOSING_FUNCTIONS.has(name) || name === "min" || name === "max") return args;
        if (/^[lr]?trim$/.test(name) || (name === "json_extract" && args[0] && columnNameOf(args[0]))) {
          return args.slice(0, 1);
        }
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
}

export function distinct(columns: ColumnName[]): ColumnName[] {
  return [...new Map(columns.map((column) => [keyOf(column), column])).values()];
}

function keyOf({ name, place, qualifier }: ColumnName): string {
  return `${name}\0${place}\0${qualifier}`;
}

/** The strings in a JSON text. Any other is an item itself, as in `json_array('a')`. */
function itemsOf(cell: Cell): Cell[] {
  const isJson = typeof cell === "string" && /^\s*[[{]/.test(cell);
  return isJson ? cell.split('"', 2 * FIRST_ITEMS).filter((_, i) => i % 2 === 1) : [cell];
}

function starAt(core: Ast.OneSelect, place: number): ColumnName[] {
  if (core.type !== "SelectFrom" || core.columns.every(({ type }) => type === "ExprResultColumn")) return [];
  const table = starredTable(core);
  return [table ? { name: "*", place, qualifier: (table.alias?.name ?? table.tblName.objName).text } : { name: "*" }];
}
