// RETURNING with exact values. They cannot be asked for twice, so the one reply has to be in the wire form.
import type { ResultSet } from "../../core/types.ts";
import { badReply } from "../../exact/batch.ts";
import { decodeRows } from "../../exact/decode.ts";
import { encodeRow, ENCODING_PROBE } from "../../exact/wire.ts";
import { applyEdits, type Ast, endOf, parseStatement, type Range, replacing, textOf } from "../../sql/parse.ts";
import { numberedNames, quoteName } from "../../sql/quote.ts";
import { resolveSelect } from "../bind/select.ts";
import { visibleColumns } from "../bind/localSchema.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { nameRange } from "../parse/rename.ts";
import { toResult } from "../run/selects.ts";
import { type Change, writtenTable } from "./target.ts";
import type { Outgoing, Writing } from "./writing.ts";

/** `statement` is the user's, with no parameters. `sql` is what it has become for the target. */
export async function withExactReturning(
  statement: Parsed,
  sql: string,
  { endpoints, target, call }: Writing,
): Promise<Outgoing> {
  const node = statement.node as Change;
  const [ctes, list, from] = [node.with?.span, listRange(node.returning!), nameRange(node.tblName)]
    .map((range) => range ? textOf(statement.sql, range) : "");
  const { heading } = await resolveSelect(derived(`${ctes} SELECT ${list} FROM ${from}`), endpoints, call, {
    target: target.name,
    isPart: true,
  });
  const all = visibleColumns(await target.lookUp(writtenTable(statement)!)).map(({ name }) => quoteName(name));

  const columns = (parseStatement(sql) as Change).returning!;
  const values = columns.flatMap((it) => it.type === "ExprResultColumn" ? `(${textOf(sql, it.expr.span)})` : all);
  const names = numberedNames(values.length);
  // The encoder uses each value several times, and one such as random() must be evaluated once.
  const row = columns.every((it) => it.type !== "ExprResultColumn" || /^(Id|QualifiedExpr)$/.test(it.expr.type))
    ? encodeRow(values, target.place.profile)
    : `(SELECT ${encodeRow(names, target.place.profile)} FROM (SELECT ${
      values.map((value, i) => `${value} ${names[i]}`)
    } LIMIT 1))`;
  return {
    sql: [applyEdits(sql, [replacing(listRange(columns), ` ${row} p,${ENCODING_PROBE} e`)])],
    isChange: true,
    result([{ rows, lastInsertRowid }]): ResultSet {
      const decoded = decodeRows(rows.map(([text]) => text).join(""), values.length, String(rows[0]?.[1]));
      if (decoded.length !== rows.length) throw badReply("its rows are cut short");
      return { ...toResult(heading, decoded), rowsAffected: rows.length, lastInsertRowid };
    },
  };
}

function listRange(columns: readonly Ast.ResultColumn[]): Range {
  const { offset } = columns[0].span;
  return { offset, length: endOf(columns.at(-1)!.span) - offset };
}
