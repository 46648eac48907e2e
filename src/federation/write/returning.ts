// RETURNING with exact values. They cannot be asked for twice, so the one reply has to be in the wire form.
import type { ResultSet } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { badReply } from "../../exact/batch.ts";
import { decodeRows } from "../../exact/decode.ts";
import type { Profile } from "../../exact/profile.ts";
import { encodeRow, ENCODING_PROBE } from "../../exact/wire.ts";
import { applyEdits, parseStatement, replacing, textOf } from "../../sql/parse.ts";
import { numberedNames } from "../../sql/quote.ts";
import { type Change, listRange } from "./target.ts";

export interface ExactReturning {
  sql: string;
  rowsIn(reply: ResultSet): Cell[][];
}

/** `sql` is as the target is to run it. `all` has the columns that a `*` stands for. */
export function withExactReturning(sql: string, all: string[], profile: Profile): ExactReturning {
  const columns = (parseStatement(sql) as Change).returning!;
  const values = columns.flatMap((it) => it.type === "ExprResultColumn" ? `(${textOf(sql, it.expr.span)})` : all);
  const names = numberedNames(values.length);
  // The encoder uses each value several times, and one such as random() must be evaluated once.
  const row = columns.every((it) => it.type !== "ExprResultColumn" || /^(Id|QualifiedExpr)$/.test(it.expr.type))
    ? encodeRow(values, profile)
    : `(SELECT ${encodeRow(names, profile)} FROM (SELECT ${values.map((value, i) => `${value} ${names[i]}`)} LIMIT 1))`;
  return {
    sql: applyEdits(sql, [replacing(listRange(columns), ` ${row} p,${ENCODING_PROBE} e`)]),
    rowsIn({ rows }): Cell[][] {
      const decoded = decodeRows(rows.map(([text]) => text).join(""), values.length, String(rows[0]?.[1]));
      if (decoded.length !== rows.length) throw badReply("its rows are cut short");
      return decoded;
    },
  };
}
