// A SELECT as this SQLite knows it, and its tree.
import type { BoundStatement } from "../../core/statement.ts";
import { type Ast, parseStatement } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import type { Parsed } from "../parse/parsed.ts";
import type { Query } from "../tree/nodes.ts";
import { restoreJsonMarks } from "./jsonMarks.ts";
import type { LocalSchema } from "./localSchema.ts";
import { bindQuery } from "./query.ts";

export interface LocalSelect extends BoundStatement {
  schema: LocalSchema;
  /** The NOT INDEXED or INDEXED BY of the table whose name begins at this offset in `sql`. */
  indexHint(offset: number): string | undefined;
  /** The statement that it stands for. */
  parsed: Parsed;
  /** Set if `sql` does not say all, since it mentions a file's converted columns. It completes a tree. */
  resolve?(query: Query): void;
  /** Set likewise. It gives the statement as it has to run on whole copies. */
  forCopies?(): LocalSelect;
}

/** A new tree each time, since planning uses one up. One that is not to be planned is for whole copies. */
export function treeOf(
  { sql, args, schema, indexHint, resolve }: LocalSelect,
  { isPlanned = true, restoresJsonMarks = isPlanned }: { isPlanned?: boolean; restoresJsonMarks?: boolean } = {},
): Query {
  const { body } = parseStatement(sql) as Ast.SelectStmt;
  const query = bindQuery(body, { sql, args }, {
    tables: new Map([...schema.tables].map(([name, remote]) => [foldName(name), remote])),
    functionColumns: (name) => schema.functionColumns(name),
    userFunctions: schema.call.settings.functions,
    isPlanned,
    indexHint: isPlanned ? indexHint : () => undefined,
    checkTime: () => schema.call.throwIfOver(),
  });
  resolve?.(query);
  const hasJson = [...schema.tables.values()].some(({ jsonColumns }) => jsonColumns?.length);
  if (hasJson && restoresJsonMarks) restoreJsonMarks(query);
  return query;
}
