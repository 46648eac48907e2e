// The reading part of a write as a SELECT, which the planner can take apart, and the way back to a write.
import { applyEdits, type Ast, type Edit, endOf, type Range, replacing, textOf, tokens } from "../../sql/parse.ts";
import { numberedNames, quoteName } from "../../sql/quote.ts";
import type { Parsed } from "../parse/parsed.ts";
import { constant, isOperation } from "../tree/build.ts";
import { type Query, Unplannable } from "../tree/nodes.ts";
import { Printer, type PrintOptions, printQuery } from "../tree/print.ts";
import { isChange, targetEdits, writtenTable } from "./target.ts";

export interface Reading {
  sql: string;
  /** What is done with its rows. */
  use: "insert" | "create" | "match";
  /** The write, given the SELECT as the target is to run it, and the names of its columns. */
  toWrite(query: Query, columns: string[], options: PrintOptions): string;
}

/** `statement` has no parameters. */
export function asSelect(statement: Parsed): Reading {
  const { node } = statement;
  if (node.type === "UpdateStmt" || node.type === "DeleteStmt") return matching(statement, node);
  const { body } = node as Ast.InsertStmt | Ast.CreateTableStmt;
  if (!("select" in body)) throw new Unplannable("its RETURNING has a sub-query");
  const { select } = body;
  const ctes = isChange(node) ? node.with : undefined;
  const [outer, inner] = [ctes, select].map((part) => part ? textOf(statement.sql, part.span) : "");
  checkTail(statement, endOf(select.span));
  const isInsert = node.type === "InsertStmt";
  return {
    sql: ctes && select.with ? `${outer} SELECT * FROM (${inner})` : `${outer} ${inner}`,
    use: isInsert ? "insert" : "create",
    toWrite(query, columns, options): string {
      // Without a WHERE, the ON of an upsert would be read as a join's.
      const last = query.cores.at(-1)!;
      if (last.where.length === 0) last.where.push(constant("1"));
      const sql = printQuery(query, options);
      const named = `WITH _rows_(${numberedNames(columns.length)}) AS (${sql}) ` +
        `SELECT ${columns.map((name, i) => `c${i} AS ${quoteName(name)}`)} FROM _rows_`;
      return replaced(statement, [
        ...ctes ? [replacing(ctes.span, "")] : [],
        replacing(select.span, isInsert ? sql : named),
      ]);
    },
  };
}

/** The SELECT of `outputs` for the rows that a write matches, and where the part of the write that it stands for ends. */
export function matchingSelect(
  statement: Parsed,
  node: Ast.UpdateStmt | Ast.DeleteStmt,
  outputs: string[],
): { sql: string; end: number } {
  const text = (part: { span: Range } | undefined): string => part ? textOf(statement.sql, part.span) : "";
  const { sets = [], from = undefined } = node.type === "UpdateStmt" ? node : {};
  if (node.limit || node.orderBy) throw new Unplannable("it has ORDER BY or LIMIT");
  const end = endOf((node.whereClause ?? from ?? sets.at(-1)?.expr ?? node.tblName).span);
  checkTail(statement, end);
  const joined = text(from).replace(/^from/i, "");
  const hasOuterJoin = [...tokens(joined)].some(({ kind, text }) =>
    kind === "USING" || /^(left|right|full|natural)$/i.test(text)
  );
  const others = from ? `, ${hasOuterJoin ? `(${joined})` : joined}` : "";
  const where = node.whereClause ? ` WHERE ${text(node.whereClause)}` : "";
  return { sql: `${text(node.with)} SELECT ${outputs.join() || "1"} FROM ${text(node.tblName)}${others}${where}`, end };
}

function matching(statement: Parsed, node: Ast.UpdateStmt | Ast.DeleteStmt): Reading {
  const { sets = [], orConflict = undefined } = node.type === "UpdateStmt" ? node : {};
  // A row value cannot be a column, but it can be compared with one of its width.
  const values = sets.map(({ colNames, expr }) =>
    textOf(statement.sql, expr.span) + (colNames.length === 1 ? "" : ` IS (${colNames.map(() => "NULL")})`)
  );
  const { sql, end } = matchingSelect(statement, node, values);
  return {
    sql,
    use: "match",
    toWrite(query, _, options): string {
      const printer = new Printer(options);
      const [{ outputs, from: [target, ...rest], where }] = query.cores;
      const assignments = sets.map(({ colNames }, i) => {
        const value = colNames.length === 1 ? outputs[i] : isOperation(outputs[i], "IS") && outputs[i].args[0];
        if (!value) throw new Unplannable("it assigns a row value");
        return `(${colNames.map(({ text }) => quoteName(text))})=(${printer.expr(value)})`;
      });
      const table = `${quoteName(writtenTable(statement)!.table)} AS t${target.id}`;
      const head = node.type === "DeleteStmt"
        ? `DELETE FROM ${table}`
        : `UPDATE ${orConflict ? `OR ${orConflict} ` : ""}${table} SET ${assignments}${printer.from(rest)}`;
      const sql = printer.with(query) + head + printer.conditions("WHERE", where);
      return replaced(statement, [{ offset: 0, length: end, text: `${sql} ` }]);
    },
  };
}

/** What follows the reading part stays as it was written, so it can have no tables of its own. */
function checkTail({ sql }: Parsed, start: number): void {
  const kinds = [...tokens(sql.slice(start))].map(({ kind }) => kind);
  if (kinds.some((kind, i) => kind === "SELECT" || (kind === "IN" && kinds[i + 1] !== "LP"))) {
    throw new Unplannable("its upsert or RETURNING has a sub-query");
  }
}

export function replaced(statement: Parsed, parts: Edit[]): string {
  const isKept = (edit: Range): boolean =>
    !parts.some((part) => edit.offset >= part.offset && endOf(edit) <= endOf(part));
  return applyEdits(statement.sql, [...parts, ...targetEdits(statement).filter(isKept)]);
}
