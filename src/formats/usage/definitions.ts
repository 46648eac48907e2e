// The expressions by which a statement itself defines columns: with AS, in CTEs, in VALUES and for `json_each`.
import type { Ast } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { coresOf, hasOnlyStar, type Parents, selectOf } from "./syntax.ts";

export class Definitions {
  readonly #ctes = new Map<string, Ast.Select>();
  /** By folded names, as are the next. */
  readonly #named = new Map<string, Ast.Expr[]>();
  /** Those that get their name from elsewhere, as the later arms of a compound do. */
  readonly #placed = new Map<string, Ast.Expr[]>();
  /** The strings and parameters that table-valued functions are given. */
  readonly listed: Ast.Expr[] = [];

  constructor(parents: Parents) {
    for (const node of parents.keys()) {
      if (node.type === "CommonTableExpr") this.#ctes.set(foldName(node.tblName.text), node.select);
    }
    const inCalls = new Set<Ast.AstNode | undefined>();
    for (const [node, parent] of parents) {
      if (node.type === "TableCallSelectTable" || inCalls.has(parent)) inCalls.add(node);
      if (inCalls.has(node) && (node.type === "StringLiteral" || node.type === "VariableExpr")) this.listed.push(node);
      if (node.type === "ValuesRow") node.values.forEach((value, i) => add(this.#placed, `column${i + 1}`, [value]));
      if (node.type === "CommonTableExpr") {
        node.columns?.forEach(({ colName }, i) => add(this.#named, colName.text, this.partAt(node.select, i)));
      }
      if (node.type !== "ExprResultColumn" || !node.alias) continue;
      add(this.#named, node.alias.name.text, [node.expr]);
      if (parent!.type !== "SelectFrom") continue;
      const select = selectOf(parent!, parents);
      if (select.compounds && select.select === parent) {
        add(this.#placed, node.alias.name.text, this.partAt(select, parent.columns.indexOf(node)));
      }
    }
  }

  named(name: string): Ast.Expr[] {
    return this.#named.get(foldName(name)) ?? [];
  }

  placed(name: string): Ast.Expr[] {
    return this.#placed.get(foldName(name)) ?? [];
  }

  cte(name: string): Ast.Select | undefined {
    return this.#ctes.get(foldName(name));
  }

  /** A part of a row value, or a column of a SELECT, in each of its arms. */
  partAt(node: Ast.Expr | Ast.Select, place: number, path: Ast.Select[] = []): Ast.Expr[] {
    if (node.type === "SubqueryExpr") return this.partAt(node.select, place, path);
    if (node.type === "ParenthesizedExpr") return node.exprs.slice(place, place + 1);
    if (node.type !== "Select") return [node];
    return coresOf(node).flatMap((core) => {
      if (core.type !== "SelectFrom") return core.values.flatMap(({ values }) => values[place] ?? []);
      const inner = this.behindStar(core);
      if (inner) return path.includes(inner) ? [] : this.partAt(inner, place, [...path, inner]);
      const column = core.columns[place];
      return column?.type === "ExprResultColumn" ? column.expr : [];
    });
  }

  /** The sub-query or CTE of which a SELECT only passes all columns on. */
  behindStar(core: Ast.SelectFrom): Ast.Select | undefined {
    const from = hasOnlyStar(core) ? core.from?.select : undefined;
    if (from?.type === "SelectSelectTable") return from.select;
    return from?.type === "TableSelectTable" && !from.tblName.dbName ? this.cte(from.tblName.objName.text) : undefined;
  }
}

function add(map: Map<string, Ast.Expr[]>, name: string, exprs: Ast.Expr[]): void {
  const key = foldName(name);
  if (!map.has(key)) map.set(key, []);
  for (const expr of exprs) map.get(key)!.push(expr);
}
