// From the syntax of an expression to its tree.
import { affinityOf } from "../../exact/schema.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName, literal, sameName } from "../../sql/quote.ts";
import { around, call, collate, constant, infix, isOperation, postfix, prefix, split } from "../tree/build.ts";
import { type Expr, type Query, Unplannable, USER_FUNCTION_PREFIX } from "../tree/nodes.ts";
import { hasExplicitCollation } from "../tree/typing.ts";
import { contains, isAggregate } from "../tree/walk.ts";
import type { UserFunctions } from "../userFunctions.ts";
import { bindCall, bindCase, instant, outerAggregate } from "./calls.ts";
import { findColumn, type Scope } from "./scope.ts";

/** What binding an expression needs from the statement around it. */
export interface Surroundings {
  /** The literal for each parameter, by its offset in the text. */
  parameters: Map<number, string>;
  /** The one instant that `'now'` means throughout the statement. */
  now: Date;
  /** Unset if the tree is only to be printed whole, and so may hold what no rule could move. */
  isPlanned: boolean;
  userFunctions: UserFunctions;
  subquery(select: Ast.Select, scope: Scope): Query;
  /** The query that `x IN table` stands for. */
  tableQuery(node: Ast.InTableExpr, scope: Scope): Query;
  /** A query that returns the elements of a JSON array, which compare with `left` as those of an IN list do. */
  listQuery(json: string, left: Expr): Query;
}

const BINARY_OPERATORS: Record<Ast.Operator, string> = {
  Add: "+",
  And: "AND",
  ArrowRight: "->",
  ArrowRightShift: "->>",
  BitwiseAnd: "&",
  BitwiseOr: "|",
  Concat: "||",
  Divide: "/",
  Equals: "=",
  Greater: ">",
  GreaterEquals: ">=",
  Is: "IS",
  IsNot: "IS NOT",
  LeftShift: "<<",
  Less: "<",
  LessEquals: "<=",
  Modulus: "%",
  Multiply: "*",
  NotEquals: "<>",
  Or: "OR",
  RightShift: ">>",
  Subtract: "-",
};

const UNARY_OPERATORS: Record<Ast.UnaryOperator, string> = {
  BitwiseNot: "~",
  Negative: "-",
  Not: "NOT",
  Positive: "+",
};

const [TRUE, FALSE] = [constant("1"), constant("0")];

/** A longer IN list travels as one JSON text, which can be an argument and so escapes the limit on SQL. */
const LONGEST_LIST = 1000;

export function bindExpr(node: Ast.Expr, scope: Scope, env: Surroundings): Expr {
  const bind = (part: Ast.Expr): Expr => bindExpr(part, scope, env);
  const userCall = (name: string, args: readonly Ast.Expr[] = []): Expr | undefined =>
    env.userFunctions.has(foldName(name))
      ? call(USER_FUNCTION_PREFIX + foldName(name), "scalar", ...args.map(bind))
      : undefined;
  const not = "not" in node && node.not ? "NOT " : "";
  switch (node.type) {
    case "NumericLiteral":
      // Older versions of SQLite do not take 1_000.
      return constant(node.value.replaceAll("_", ""));
    case "StringLiteral":
      return constant(literal(node.value));
    case "BlobLiteral":
      return constant(literal(node.bytes));
    case "NullLiteral":
      return constant("NULL");
    case "VariableExpr":
      return constant(env.parameters.get(node.span.offset)!);
    case "CurrentDateLiteral":
      return call("date", "scalar", instant(env.now));
    case "CurrentTimeLiteral":
      return call("time", "scalar", instant(env.now));
    case "CurrentTimestampLiteral":
      return call("datetime", "scalar", instant(env.now));
    case "Id":
      return bindName(node.name, undefined, scope, env);
    case "QualifiedExpr":
      return bindName(node.column.text, node.table.text, scope, env);
    case "ParenthesizedExpr": {
      const args = node.exprs.map(bind);
      return args.length === 1 ? args[0] : operation("ROW", args, around(args.length, "(", ", ", ")"));
    }
    case "UnaryExpr":
      return prefix(UNARY_OPERATORS[node.op], bind(node.expr));
    case "BinaryExpr":
      return binary(BINARY_OPERATORS[node.op], bind(node.left), bind(node.right));
    case "IsNullExpr":
      return postfix("IS NULL", bind(node.expr));
    case "NotNullExpr":
      return postfix("IS NOT NULL", bind(node.expr));
    case "BetweenExpr":
      return operation(`${not}BETWEEN`, [node.lhs, node.start, node.end].map(bind), [
        "",
        ` ${not}BETWEEN `,
        " AND ",
        "",
      ]);
    case "LikeExpr": {
      // `a REGEXP b` is `regexp(b, a)`.
      const users = userCall(node.op, [node.rhs, node.lhs, ...node.escape ? [node.escape] : []]);
      if (users) return node.not ? prefix("NOT", users) : users;
      const operator = not + node.op.toUpperCase();
      if (!node.escape) return infix(operator, bind(node.lhs), bind(node.rhs));
      return operation(operator, [node.lhs, node.rhs, node.escape].map(bind), ["", ` ${operator} `, " ESCAPE ", ""]);
    }
    case "CaseExpr":
      return bindCase(node, bind);
    case "CastExpr":
      return { kind: "cast", affinity: affinityOf(node.typeName?.name || "NUMERIC"), args: [bind(node.expr)] };
    case "CollateExpr":
      return collate(bind(node.expr), node.collation.toUpperCase());
    case "FunctionCallExpr":
    case "FunctionCallStarExpr":
      return userCall(node.name.name, "args" in node ? node.args : []) ?? bindCall(node, scope, bind, env);
    case "SubqueryExpr":
      return { kind: "subquery", form: "scalar", args: [], query: env.subquery(node.select, scope) };
    case "ExistsExpr":
      return { kind: "subquery", form: "EXISTS", args: [], query: env.subquery(node.select, scope) };
    case "InSelectExpr":
      return inQuery(bind(node.lhs), node.not, env.subquery(node.rhs, scope));
    case "InTableExpr":
      return inQuery(bind(node.lhs), node.not, env.tableQuery(node, scope));
    case "InListExpr":
      return inList(bind(node.lhs), node.not, (node.rhs ?? []).map(bind), env);
    default:
      throw new Unplannable(`it has a ${node.type}`);
  }
}

function operation(operator: string, args: Expr[], parts: string[]): Expr {
  return { kind: "operation", operator, args, parts };
}

function binary(operator: string, left: Expr, right: Expr): Expr {
  if (operator === "AND" || operator === "OR") {
    return infix(operator, ...split(operator, left), ...split(operator, right));
  }
  if (operator === "IS" || operator === "IS NOT") {
    const test = truthTest(operator, left, right);
    if (test) return test;
    if (right.kind === "literal" && right.sql === "NULL") return postfix(`${operator} NULL`, left);
  }
  // A chain such as a || b || c stays flat, since older parsers take only about 100 levels of parentheses.
  const isChain = isOperation(left, operator) && left.args.length > 1 && ["+", "-", "*", "||"].includes(operator);
  return infix(operator, ...isChain ? left.args : [left], right);
}

/** `2 IS TRUE` holds, though `2 IS 1` does not. A COLLATE after TRUE does not change that. */
function truthTest(operator: string, left: Expr, right: Expr): Expr | undefined {
  if (right === TRUE || right === FALSE) return postfix(`${operator} ${right === TRUE ? "TRUE" : "FALSE"}`, left);
  if (right.kind !== "collate") return undefined;
  return truthTest(operator, hasExplicitCollation(left) ? left : collate(left, right.collation), right.args[0]);
}

function inQuery(left: Expr, not: boolean, query: Query): Expr {
  return { kind: "subquery", form: not ? "NOT IN" : "IN", args: [left], query };
}

function inList(left: Expr, not: boolean, list: Expr[], env: Surroundings): Expr {
  // SQLite reads `x IN ((SELECT ...))` as `x IN (SELECT ...)`.
  if (list.length === 1 && list[0].kind === "subquery" && list[0].form === "scalar") {
    return inQuery(left, not, list[0].query);
  }
  const json = list.length > LONGEST_LIST ? list.map(toJson) : undefined;
  if (json?.every((element) => element !== undefined)) return inQuery(left, not, env.listQuery(`[${json}]`, left));
  const operator = not ? "NOT IN" : "IN";
  return operation(operator, [left, ...list], ["", ...around(list.length, ` ${operator} (`, ", ", ")")]);
}

function toJson(expr: Expr): string | undefined {
  if (isOperation(expr, "-") && expr.args.length === 1 && expr.args[0].kind === "literal") {
    return toJson(constant(`-${expr.args[0].sql}`));
  }
  if (expr.kind !== "literal") return undefined;
  if (expr.sql.startsWith("'")) return JSON.stringify(expr.sql.slice(1, -1).replaceAll("''", "'"));
  return /^(0|-?[1-9]\d{0,17})$/.test(expr.sql) ? expr.sql : undefined;
}

function bindName(name: string, qualifier: string | undefined, innermost: Scope, env: Surroundings): Expr {
  for (let scope: Scope | undefined = innermost; scope; scope = scope.parent) {
    const column = findColumn(scope.entries, name, qualifier);
    if (column) return column;
    const result = qualifier === undefined &&
      scope.results.find((it) => it.type === "ExprResultColumn" && it.alias && sameName(it.alias.name.text, name));
    if (!result || result.type !== "ExprResultColumn") continue;
    const aliased = bindExpr(result.expr, { ...scope, results: [] }, env);
    if (env.isPlanned && scope !== innermost && contains(aliased, isAggregate)) throw outerAggregate();
    return aliased;
  }
  if (qualifier === undefined && /^(true|false)$/i.test(name)) return sameName(name, "true") ? TRUE : FALSE;
  throw new Unplannable(`the name ${name} could not be resolved`);
}
