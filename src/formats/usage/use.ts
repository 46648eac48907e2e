// What a statement does with a column, judged from the expression around one mention of it.
import type { ColumnName } from "../../core/routing.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { CHOOSING_FUNCTIONS, type Operands } from "./operands.ts";
import type { Parents } from "./syntax.ts";

export interface Use {
  /** It meets `||`, a text function, or LIKE with a pattern that is not known. */
  isText: boolean;
  /** It is sorted, given to `min` or a date function, or compared by `<` or `>`. */
  isOrdered: boolean;
  /** It is summed, used in arithmetic or as a condition, or compared with a number. */
  isCalculated: boolean;
  /** It is cast to a number. */
  isCast: boolean;
  /** It is stored, or goes to a function that may well take it for a number or a date, such as the user's own. */
  isPassedOn: boolean;
  /** The strings that it is compared with. */
  strings: string[];
  /** Strings that it is only kept apart from, by `<>`, NOT IN or `nullif`. */
  excluded: string[];
  /** The patterns of LIKE and GLOB that it is matched against. */
  patterns: string[];
  /** The names of the columns that it is compared with, and a few of their texts. */
  partners: ColumnName[];
  samples: string[];
}

export function noUse(): Use {
  return mergedUse([]);
}

export function mergedUse(uses: Use[]): Use {
  const any = (key: keyof Use): boolean => uses.some((use) => use[key]);
  const all = (key: "strings" | "excluded" | "patterns" | "samples"): string[] => uses.flatMap((use) => use[key]);
  return {
    isText: any("isText"),
    isOrdered: any("isOrdered"),
    isCalculated: any("isCalculated"),
    isCast: any("isCast"),
    isPassedOn: any("isPassedOn"),
    strings: all("strings"),
    excluded: all("excluded"),
    patterns: all("patterns"),
    partners: uses.flatMap(({ partners }) => partners),
    samples: all("samples"),
  };
}

const words = (list: string): Set<string> => new Set(list.split(" "));

const TEXT_FUNCTIONS = words(
  "concat concat_ws glob hex instr length like lower lpad ltrim octet_length replace reverse rpad rtrim soundex " +
    "split_part strptime substr substring trim unicode upper",
);
const ORDERING_FUNCTIONS = words("min max date time datetime julianday unixepoch strftime timediff date_trunc");
const NUMBER_FUNCTIONS = words(
  "abs avg ceil ceiling corr exp floor ln log log10 log2 median mod percentile percentile_cont percentile_disc pow " +
    "power round sign sqrt stddev stddev_pop stddev_samp sum total trunc var_pop var_samp variance",
);
const EQUALITIES = words("Equals NotEquals Is IsNot");
const INEQUALITIES = words("Less LessEquals Greater GreaterEquals");

export const ISO_DATETIME = /^\d{4}-\d\d-\d\d([T ])\d/;

/** Where a value is on its way out through an expression. */
interface Trail {
  use: Use;
  /** Its place in the row value that it is a part of. */
  place: number;
}

export class UseFinder {
  constructor(private readonly parents: Parents, private readonly operands: Operands) {}

  /** Adds to `use`. Returns the result column that passes the value on, if there is one. */
  follow(mention: Ast.AstNode, use: Use): Ast.ExprResultColumn | undefined {
    const trail = { use, place: 0 };
    for (let node = mention, parent; (parent = this.parents.get(node)); node = parent) {
      if (parent.type === "ExprResultColumn") return parent;
      if (!this.#note(node, parent, trail)) break;
    }
  }

  /** Notes that a column is compared with these. */
  compare(operands: readonly (Ast.Expr | Ast.Select)[], { use, place }: Trail, isExclusion = false): void {
    for (const { constants, columns } of operands.map((operand) => this.operands.originsOf(operand, place))) {
      use.partners.push(...columns);
      for (const value of constants) {
        if (typeof value === "string") use[isExclusion ? "excluded" : "strings"].push(value);
        else use.isCalculated ||= value !== null;
      }
    }
  }

  /** Returns whether `parent` may have the value of `node`. */
  #note(node: Ast.AstNode, parent: Ast.AstNode, trail: Trail): boolean {
    const { use } = trail;
    const compare = (operands: readonly Ast.Expr[], isExclusion?: boolean): void =>
      this.compare(operands.filter((operand) => operand !== node), trail, isExclusion);
    switch (parent.type) {
      case "ParenthesizedExpr":
        if (parent.exprs.length > 1) trail.place = parent.exprs.indexOf(node as Ast.Expr);
        return true;
      case "CollateExpr":
        return true;
      case "FunctionCallExpr":
        return this.#noteCall(node, parent, use);
      case "LikeExpr": {
        const pattern = node === parent.lhs && /^(Like|Glob)$/.test(parent.op) ? this.#text(parent.rhs) : undefined;
        if (pattern === undefined) use.isText = true;
        else use.patterns.push(pattern);
        break;
      }
      case "CastExpr":
        use[/CHAR|CLOB|TEXT|BLOB/i.test(parent.typeName?.name ?? "") ? "isText" : "isCast"] = true;
        break;
      case "BinaryExpr":
        if (parent.op === "Concat") use.isText = true;
        else if (EQUALITIES.has(parent.op) || INEQUALITIES.has(parent.op)) {
          use.isOrdered ||= INEQUALITIES.has(parent.op);
          compare([parent.left, parent.right], parent.op === "NotEquals");
        } else use.isCalculated ||= !parent.op.startsWith("Arrow");
        break;
      case "BetweenExpr":
        use.isOrdered = true;
        compare([parent.lhs, parent.start, parent.end]);
        break;
      case "InListExpr":
        compare([parent.lhs, ...parent.rhs ?? []], parent.not);
        break;
      case "InTableExpr":
        use.partners.push({ name: "*", place: trail.place, qualifier: parent.rhs.objName.text });
        break;
      case "InSelectExpr":
        this.compare([parent.rhs], trail);
        break;
      case "CaseExpr":
        if (node !== parent.base) return true;
        compare(parent.whenThenPairs.map(({ when }) => when));
        break;
      case "WhenThen":
        if (node === parent.then) return true;
        use.isCalculated ||= !(this.parents.get(parent) as Ast.CaseExpr).base;
        break;
      case "SetAssignment":
        use.isPassedOn = true;
        use.partners.push({ name: parent.colNames[trail.place].text });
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

  #noteCall(node: Ast.AstNode, call: Ast.FunctionCallExpr, use: Use): boolean {
    const [name, args = []] = [foldName(call.name.name), call.args];
    if (name === "nullif") this.compare(args.filter((arg) => arg !== node), { use, place: 0 }, node === args[0]);
    if (name === "min" || name === "max") {
      // Only the spelling of a time reaches back. In `max(price) || ' USD'` the prices are still numbers.
      const further = noUse();
      this.follow(call, further);
      use.strings.push(...further.strings.filter((text) => ISO_DATETIME.test(text)));
    }
    if (name === "printf" || name === "format") {
      const conversion = ["s", ...conversionsIn(this.#text(args[0]) ?? "")][args.indexOf(node as Ast.Expr)];
      use[/^[sqQwzc]$/.test(conversion) ? "isText" : "isCalculated"] = true;
      return false;
    }
    const isCondition = (name === "iif" || name === "if") && node === args[0];
    const takesText = TEXT_FUNCTIONS.has(name) || name.startsWith("regexp");
    use.isText ||= takesText;
    use.isPassedOn ||= !takesText && !CHOOSING_FUNCTIONS.has(name) && name !== "count";
    use.isOrdered ||= ORDERING_FUNCTIONS.has(name);
    use.isCalculated ||= NUMBER_FUNCTIONS.has(name) || isCondition;
    return CHOOSING_FUNCTIONS.has(name) && !isCondition;
  }

  #text(expr: Ast.Expr): string | undefined {
    const { constants: [first, ...more], columns } = this.operands.originsOf(expr);
    return typeof first === "string" && more.length + columns.length === 0 ? first : undefined;
  }
}

/** The letter that each argument of `printf` is printed by. A `*` takes an argument too. */
function conversionsIn(format: string): string[] {
  return [...format.matchAll(/%%|%[-+ #,!\d.*]*l*[a-z]/gi)].flatMap(([directive]) =>
    directive.match(/\*|[a-z]$/gi) ?? []
  );
}
