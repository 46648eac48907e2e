// What a statement does with a column, judged from the expression around one mention of it.
import type { Cell } from "../../core/values.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { type Parents, withoutParentheses } from "./syntax.ts";

export interface Use {
  /** It meets LIKE, `||` or a text function. */
  isText: boolean;
  /** It is sorted, given to `min` or a date function, or compared by `<` or `>`. */
  isOrdered: boolean;
  /** It is summed, used in arithmetic or as a condition, or compared with a number. */
  isCalculated: boolean;
  /** It is cast to a number. */
  isCast: boolean;
  /** The strings that it is compared with. */
  strings: string[];
}

export function noUse(): Use {
  return { isText: false, isOrdered: false, isCalculated: false, isCast: false, strings: [] };
}

export function mergedUse(uses: Use[]): Use {
  const any = (key: keyof Use): boolean => uses.some((use) => use[key]);
  return {
    isText: any("isText"),
    isOrdered: any("isOrdered"),
    isCalculated: any("isCalculated"),
    isCast: any("isCast"),
    strings: uses.flatMap(({ strings }) => strings),
  };
}

const words = (list: string): Set<string> => new Set(list.split(" "));

const TEXT_FUNCTIONS = words(
  "concat concat_ws glob hex instr length like lower ltrim octet_length replace reverse rtrim soundex split_part " +
    "substr substring trim unicode upper",
);
const ORDERING_FUNCTIONS = words("min max date time datetime julianday unixepoch strftime timediff");
const NUMBER_FUNCTIONS = words(
  "abs avg ceil ceiling corr exp floor ln log log10 log2 median mod percentile percentile_cont percentile_disc pow " +
    "power round sign sqrt stddev stddev_pop stddev_samp sum total trunc var_pop var_samp variance",
);
/** These give one of their arguments, so what is done with the result is done with the column. */
const CHOOSING_FUNCTIONS = words("coalesce ifnull nullif iif if first_value last_value lag lead");
const EQUALITIES = words("Equals NotEquals Is IsNot");
const INEQUALITIES = words("Less LessEquals Greater GreaterEquals");

/** What `datetime()` gives, as far as a column that is compared with it cares. */
const SOME_DATETIME = "2000-01-01 00:00:00";

export class UseFinder {
  constructor(private readonly parents: Parents, private readonly argumentAt: (offset: number) => Cell | undefined) {}

  /** Adds to `use`. Returns the result column that passes the value on, if there is one. */
  follow(mention: Ast.AstNode, use: Use): Ast.ExprResultColumn | undefined {
    for (let node = mention, parent; (parent = this.parents.get(node)); node = parent) {
      if (parent.type === "ExprResultColumn") return parent;
      if (!this.#note(node, parent, use)) break;
    }
  }

  /** Returns whether `parent` may have the value of `node`. */
  #note(node: Ast.AstNode, parent: Ast.AstNode, use: Use): boolean {
    switch (parent.type) {
      case "ParenthesizedExpr":
      case "CollateExpr":
        return true;
      case "FunctionCallExpr":
        return this.#noteCall(node, parent, use);
      case "LikeExpr":
        use.isText = true;
        break;
      case "CastExpr":
        use[/CHAR|CLOB|TEXT|BLOB/i.test(parent.typeName?.name ?? "") ? "isText" : "isCast"] = true;
        break;
      case "BinaryExpr":
        if (parent.op === "Concat") use.isText = true;
        else if (EQUALITIES.has(parent.op) || INEQUALITIES.has(parent.op)) {
          use.isOrdered ||= INEQUALITIES.has(parent.op);
          this.#noteCompared([parent.left, parent.right], use);
        } else use.isCalculated ||= !parent.op.startsWith("Arrow");
        break;
      case "BetweenExpr":
        use.isOrdered = true;
        this.#noteCompared([parent.lhs, parent.start, parent.end], use);
        break;
      case "InListExpr":
        this.#noteCompared([parent.lhs, ...parent.rhs ?? []], use);
        break;
      case "CaseExpr":
        if (node !== parent.base) return true;
        this.#noteCompared(parent.whenThenPairs.map(({ when }) => when), use);
        break;
      case "WhenThen":
        if (node === parent.then) return true;
        use.isCalculated ||= !(this.parents.get(parent) as Ast.CaseExpr).base;
        break;
      case "SortedColumn":
        use.isOrdered = true;
        break;
      case "SelectFrom":
        use.isCalculated ||= node === parent.whereClause || node === parent.having;
        break;
      case "UnaryExpr":
      case "FunctionTail":
        use.isCalculated = true;
    }
    return false;
  }

  #noteCall(node: Ast.AstNode, { name: id, args = [] }: Ast.FunctionCallExpr, use: Use): boolean {
    const name = foldName(id.name);
    if (name === "nullif") this.#noteCompared(args, use);
    if (name === "printf" || name === "format") {
      use[/%[-\d.]*[sqQw]/.test(String(this.#constant(args[0]))) ? "isText" : "isCalculated"] = true;
    }
    const isCondition = (name === "iif" || name === "if") && node === args[0];
    use.isText ||= TEXT_FUNCTIONS.has(name) || name.startsWith("regexp");
    use.isOrdered ||= ORDERING_FUNCTIONS.has(name);
    use.isCalculated ||= NUMBER_FUNCTIONS.has(name) || isCondition;
    return CHOOSING_FUNCTIONS.has(name) && !isCondition;
  }

  #noteCompared(operands: readonly Ast.Expr[], use: Use): void {
    for (const value of operands.map((operand) => this.#constant(operand))) {
      if (typeof value === "string") use.strings.push(value);
      else use.isCalculated ||= value !== undefined && value !== null;
    }
  }

  /** A string, or some number for any number. */
  #constant(operand: Ast.Expr): Cell | undefined {
    const expr = withoutParentheses(operand);
    switch (expr.type) {
      case "StringLiteral":
        return expr.value;
      case "VariableExpr":
        return this.argumentAt(expr.span.offset);
      case "CollateExpr":
      case "UnaryExpr":
        return this.#constant(expr.expr);
      case "NumericLiteral":
        return 0;
      case "Id":
        return /^(true|false)$/i.test(expr.name) ? 0 : undefined;
      case "CurrentTimestampLiteral":
        return SOME_DATETIME;
      case "FunctionCallExpr":
        return foldName(expr.name.name) === "datetime" ? SOME_DATETIME : undefined;
    }
  }
}

/** What goes between the date and the time in text that we write: `T`, unless it is compared with SQLite's spelling. */
export function timeSeparatorFor({ strings }: Use): "T" | " " {
  return strings.some((text) => /^\d{4}-\d\d-\d\d \d/.test(text)) ? " " : "T";
}
