import type { Call, ColumnRef, Core, Expr, Item, Literal, Operation, Query, Relation, ValueType } from "./nodes.ts";

export function constant(sql: string): Literal {
  return { kind: "literal", sql };
}

/** Text for around `count` arguments. */
export function around(count: number, before: string, between: string, after: string): string[] {
  return count === 0 ? [before + after] : [before, ...new Array(count - 1).fill(between), after];
}

export function infix(operator: string, ...args: Expr[]): Operation {
  return { kind: "operation", operator, args, parts: around(args.length, "", ` ${operator} `, "") };
}

export function prefix(operator: string, arg: Expr): Operation {
  return { kind: "operation", operator, args: [arg], parts: [operator === "NOT" ? "NOT " : operator, ""] };
}

export function postfix(operator: string, arg: Expr): Operation {
  return { kind: "operation", operator, args: [arg], parts: ["", ` ${operator}`] };
}

export function collate(arg: Expr, collation: string): Expr {
  return { kind: "collate", collation, args: [arg] };
}

export function call(name: string, role: Call["role"], ...args: Expr[]): Call {
  const parts = around(args.length, "(", ",", ")");
  return { kind: "call", name, role, isDistinct: false, arity: args.length, args, parts };
}

export function isOperation<O extends string>(expr: Expr, ...operators: O[]): expr is Operation & { operator: O } {
  return expr.kind === "operation" && operators.includes(expr.operator as O);
}

/** The operands of a chain of ANDs or ORs. */
export function split(operator: "AND" | "OR", expr: Expr): Expr[] {
  return isOperation(expr, operator) ? expr.args.flatMap((arg) => split(operator, arg)) : [expr];
}

export function chain(operator: "AND" | "OR", operands: Expr[]): Expr {
  return operands.length === 1 ? operands[0] : infix(operator, ...operands);
}

export function outputRef(item: number, index: number, type: ValueType): ColumnRef {
  return { kind: "column", item, name: `c${index}`, type };
}

export function outputIndex({ name }: ColumnRef): number {
  return Number(name.slice(1));
}

export function itemOf(id: number, relation: Relation): Item {
  return { id, relation, join: "inner", on: [] };
}

export function coreOf(outputs: Expr[], from: Item[], where: Expr[] = []): Core {
  return { isDistinct: false, outputs, from, where, groupBy: [], having: [] };
}

export function queryOf(core: Core): Query {
  return { cores: [core], operators: [], orderBy: [] };
}
