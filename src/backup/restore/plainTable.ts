// A table's definition without the functions and collations that a target lacks.
import { applyEdits, type Ast, type Edit, replacing, textOf } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { type Need, needsOf } from "../archive/appCode.ts";

export interface PlainTable {
  /** It stores rows just as the original does. */
  sql: string;
  /** Stored generated columns that have become ordinary ones, and so must be given their values. */
  columnsToFill: string[];
  /** Set if its primary key or a UNIQUE constraint would now be in another order than the app's. */
  hasOtherKeys: boolean;
  /** What is lacking, and the columns that cannot be compared or worked out without it. */
  unusable: Set<Need>;
}

export function plainTable(sql: string, body: Ast.ColumnsAndConstraintsCreateTableBody, lacking: Need[]): PlainTable {
  const unusable = new Set(lacking);
  const isUnusable = (node: Ast.AstNode): boolean => needsOf(node).some((need) => unusable.has(need));
  const needOf = ({ colName }: Ast.ColumnDefinition): Need => `column ${foldName(colName.text)}`;
  const spoils = ({ constraint }: Ast.NamedColumnConstraint): boolean =>
    (constraint.type === "CollateColumnConstraint" || isVirtual(constraint)) && isUnusable(constraint);
  // A virtual column may rest on one that is declared after it.
  for (let next; (next = body.columns.find((c) => !unusable.has(needOf(c)) && c.constraints.some(spoils)));) {
    unusable.add(needOf(next));
  }

  const edits: Edit[] = [];
  const columnsToFill: string[] = [];
  let hasOtherKeys = false;
  for (const column of body.columns) {
    const isSpoilt = unusable.has(needOf(column));
    const isEmptied = column.constraints.some((named) => isVirtual(named.constraint) && spoils(named));
    for (const { constraint, span } of column.constraints) {
      const { type } = constraint;
      hasOtherKeys ||= isSpoilt && (type === "PrimaryKeyColumnConstraint" || type === "UniqueColumnConstraint");
      if (type === "NotNullColumnConstraint" && isEmptied) edits.push(replacing(span, " "));
      if (!isUnusable(constraint)) continue;
      if (isVirtual(constraint)) edits.push(replacing(constraint.span, "(NULL)"));
      else edits.push(replacing(span, " "));
      if (type === "GeneratedColumnConstraint" && !isVirtual(constraint)) columnsToFill.push(column.colName.text);
    }
  }
  for (const { constraint } of body.constraints ?? []) {
    if (!isUnusable(constraint)) continue;
    if (constraint.type === "CheckTableConstraint") edits.push(replacing(constraint.expr.span, "1"));
    if (constraint.type !== "PrimaryKeyTableConstraint" && constraint.type !== "UniqueTableConstraint") continue;
    hasOtherKeys = true;
    for (const { expr } of constraint.columns) {
      if (expr.type === "CollateExpr" && isUnusable(expr)) {
        edits.push(replacing(expr.span, textOf(sql, expr.expr.span)));
      }
    }
  }
  return { sql: applyEdits(sql, edits), columnsToFill, hasOtherKeys, unusable };
}

function isVirtual(constraint: Ast.ColumnConstraint): boolean {
  return constraint.type === "GeneratedColumnConstraint" && foldName(constraint.typ?.name ?? "") !== "stored";
}
