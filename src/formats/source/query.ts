// What one SELECT needs of a file: which columns, which rows, and whether it can be answered a few rows at a time.
import type { Cell } from "../../core/values.ts";
import { ROWID_NAMES } from "../../exact/schema.ts";
import { type Ast, textOf, tryParse } from "../../sql/parse.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import type { FileColumn, Filter } from "../format.ts";
import { columnNameOf, type Parents, parentsIn, withoutParentheses } from "../usage/syntax.ts";
import { Usage } from "../usage/usage.ts";
import { conjunctsOf, filterOf, type FilterScope } from "./filters.ts";

/** Stands among the indexes of columns. */
export const ROWID = -1;

export interface Query {
  /** Those that it may read, with {@link ROWID} first if it reads that. */
  columns: number[];
  filters: Filter[];
  /** Its WHERE, if that says more than the filters do and can be tested on a row by itself. */
  condition?: { alias: string; sql: string };
  /** Set if it is `SELECT count(*)` and nothing more. */
  isCount?: boolean;
  /** Set if each row of the file gives at most one of the answer, in order, whatever the other rows are. */
  byRow?: {
    /** The query without its LIMIT. */
    sql: string;
    offset: number;
    limit: number;
    hasWhere: boolean;
    /** Set if it gives columns as they are, so that SQLite has nothing to do. */
    outputs?: number[];
  };
}

export interface Schema {
  name: string;
  columns: FileColumn[];
  /** Has the table, with no rows. */
  db: Database;
}

const CONSTANT_PARTS = /Literal$|^(Unary|Parenthesized|Binary)Expr$/;

/** Nothing if the statement reads no row of the table. */
export function queryOf(sql: string, schema: Schema): Query | undefined {
  const root = tryParse(sql);
  if (root && root.type !== "SelectStmt") return undefined;
  const usage = new Usage({ sql, args: [] });
  const columns = schema.columns.flatMap(({ name }, i) => usage.needs(name) ? [i] : []);
  const isRowid = (name: string): boolean =>
    ROWID_NAMES.some((it) => sameName(it, name)) && !schema.columns.some((it) => sameName(it.name, name));
  if (ROWID_NAMES.some((name) => usage.names(name) && isRowid(name))) columns.unshift(ROWID);
  const query: Query = { columns, filters: [] };
  if (!root) return query;

  const parents = parentsIn(root);
  const nodes = [...parents.keys()];
  const mentions = nodes.filter((node) => node.type === "QualifiedName" && sameName(node.objName.text, schema.name));
  if (mentions.length === 0) return undefined;
  const core = mentions.length === 1 ? coreOnlyOf(mentions[0], parents) : undefined;
  const isUnsteady = nodes.some((node) =>
    (node.type === "FunctionCallExpr" && /^random/i.test(node.name.name)) ||
    (node.type === "CommonTableExpr" && sameName(node.tblName.text, schema.name))
  );
  if (!core || isUnsteady) return query;

  const alias = (core.from!.select as Ast.TableSelectTable).alias?.name.text ?? schema.name;
  const columnOf = (written: Ast.Expr): number | undefined => {
    const expr = withoutParentheses(written);
    const name = expr.type === "QualifiedExpr" && !sameName(expr.table.text, alias) ? undefined : columnNameOf(expr);
    if (name === undefined || isRowid(name)) return name === undefined ? undefined : ROWID;
    const index = schema.columns.findIndex((column) => sameName(column.name, name));
    return index < 0 ? undefined : index;
  };
  const scope: FilterScope = {
    columns: schema.columns,
    columnOf: (written) => {
      const expr = withoutParentheses(written);
      return columnOf(expr.type === "UnaryExpr" && expr.op === "Positive" ? expr.expr : expr) ?? -1;
    },
    valuesOf: (list) => valuesOf(list, sql, schema.db),
  };
  const { whereClause: where } = core;
  const filters = where ? conjunctsOf(where).map((conjunct) => filterOf(conjunct, scope)) : [];
  query.filters = filters.filter((filter) => filter !== undefined);
  const hasCtes = nodes.some(({ type }) => type === "With");
  if (filters.includes(undefined) && !hasCtes) {
    query.condition = { alias: quoteName(alias), sql: textOf(sql, where!.span) };
  }

  const { select, compounds, orderBy, limit } = root.body;
  if (select !== core || compounds || orderBy || core.groupBy || core.having || core.distinctness === "Distinct") {
    return query;
  }
  if (nodes.some((node) => node.type === "FunctionTail" && node.overClause)) return query;
  const [count, offset = 0] = limit ? scope.valuesOf([limit.expr, ...limit.offset ? [limit.offset] : []]) ?? [] : [-1];
  if (!Number.isSafeInteger(count) || !Number.isSafeInteger(offset)) return query;
  const unlimited = limit ? sql.slice(0, limit.span.offset).replace(/\bLIMIT\s*$/i, "") : sql;
  // Only an aggregate makes a row out of none.
  if (schema.db.select(unlimited).length > 0) {
    const [only, ...more] = core.columns;
    const call = only.type === "ExprResultColumn" && only.expr.type === "FunctionCallStarExpr" ? only.expr : undefined;
    return {
      ...query,
      isCount: !where && !limit && more.length === 0 && sameName(call?.name.name ?? "", "count") && !call!.filterOver,
    };
  }
  const outputs = core.columns.flatMap((result) =>
    result.type === "ExprResultColumn" ? [columnOf(result.expr)] : schema.columns.map((_, i) => i)
  );
  query.byRow = {
    sql: unlimited,
    offset: Math.max(0, offset as number),
    limit: (count as number) < 0 ? Infinity : count as number,
    hasWhere: where !== undefined,
    outputs: where || outputs.includes(undefined) ? undefined : outputs as number[],
  };
  return query;
}

/** The SELECT whose FROM is this mention of the table and nothing else. */
function coreOnlyOf(mention: Ast.AstNode, parents: Parents): Ast.SelectFrom | undefined {
  const entry = parents.get(mention)!;
  const from = parents.get(entry)!;
  if (entry.type !== "TableSelectTable" || from.type !== "FromClause" || from.joins?.length) return undefined;
  const core = parents.get(from)!;
  return core.type === "SelectFrom" ? core : undefined;
}

/** SQLite works them out, so that they are exactly what the query will compare with. */
function valuesOf(list: readonly Ast.Expr[] | Ast.Select, sql: string, db: Database): Cell[] | undefined {
  if ("type" in list) {
    // This is how the planner sends a long list of keys.
    const text = textOf(sql, list.span);
    return /^SELECT \+value FROM json_each\('[^]*'\)$/.test(text) && !list.compounds
      ? db.select(text).flat()
      : undefined;
  }
  const isConstant = (expr: Ast.Expr): boolean =>
    [...parentsIn(expr).keys()].every(({ type }) => CONSTANT_PARTS.test(type) && !type.startsWith("Current"));
  if (list.length === 0 || !list.every(isConstant)) return list.length === 0 ? [] : undefined;
  return db.select(`VALUES ${list.map((expr) => `(${textOf(sql, expr.span)})`)}`).flat();
}
