// The plain protocol, as Val Town's API speaks it.
import { fromHex } from "../../core/bytes.ts";
import { invalid } from "../../core/errors.ts";
import { type BoundStatement, toBound } from "../../core/statement.ts";
import type { InStatement } from "../../core/types.ts";
import { realCell } from "../../core/values.ts";
import { EXACT_JSON } from "../../exact/exactJson.ts";
import type { Batch, Database, Executed } from "../database.ts";
import { bodyOf, jsonList, type Part } from "../parts.ts";
import { z } from "../schema.ts";
import { checkArgumentCount, checkStatementCount, LIST, readJson, shaped } from "./body.ts";

const ARGS = z.custom<object>((args) => typeof args === "object");
const BATCH = z.object({ statements: LIST, mode: z.enum(["read", "write", "deferred"]).nullish() });
const CALL = z.object({ args: z.tuple([z.unknown()]).or(z.tuple([z.unknown(), ARGS])) });
const TYPED_VALUE = z.union([
  z.strictObject({ integer: z.string().regex(/^-?\d{1,19}$/) }).transform(({ integer }) => BigInt(integer)),
  z.strictObject({ real: z.string() }).transform(({ real }) => realCell(Number(real))),
  z.strictObject({ blob: z.string().regex(/^[\da-f]*$/i).refine((hex) => hex.length % 2 === 0) }).transform((
    { blob },
  ) => fromHex(blob)),
]);

export async function execute(request: Request, database: Database): Promise<Response> {
  const { statement } = Object(await readJson(request, database.limits));
  return answer(request, database, { statements: [bind(statement, '{"statement": "SELECT 1"}')] }, ([only]) => only);
}

export async function batch(request: Request, database: Database): Promise<Response> {
  const example = '{"statements": ["SELECT 1", {"sql": "SELECT ?", "args": [2]}]}';
  const { statements, mode } = shaped(BATCH, await readJson(request, database.limits), example);
  checkStatementCount(statements.length, database.limits);
  const bound = statements.map((statement) => bind(statement, example));
  return answer(request, database, { statements: bound, mode: mode ?? undefined }, jsonList);
}

/** The older convention, in which a val is called with the arguments of `execute`. */
export async function call(request: Request, database: Database): Promise<Response> {
  const example = '{"args": ["SELECT 1"]}';
  const { args: [statement, args] } = shaped(CALL, await readJson(request, database.limits), example);
  return answer(request, database, { statements: [bind(statement, example, args)] }, ([only]) => only);
}

/** It is checked by hand, since a schema would take a twentieth of a small query's time. */
function bind(statement: unknown, example: string, given?: object): BoundStatement {
  const { sql, args: own = [] } = typeof statement === "string" ? { sql: statement } : Object(statement);
  if (typeof sql !== "string" || typeof own !== "object") {
    throw invalid(`Expected SQL or { sql, args } as a statement. Send ${example}.`);
  }
  const args = given ?? own ?? [];
  checkArgumentCount((Array.isArray(args) ? args : Object.keys(args)).length);
  const values = Array.isArray(args)
    ? args.map(toArgument)
    : Object.fromEntries(Object.entries(args).map(([name, value]) => [name, toArgument(value)]));
  return toBound({ sql, args: values } as InStatement);
}

function toArgument(json: unknown): unknown {
  if (Number.isInteger(json) && !Number.isSafeInteger(json) && Math.abs(json as number) <= 2 ** 63) {
    throw invalid('A JSON number past 2^53 loses digits. Send it as {"integer": "<digits>"} or {"real": "<digits>"}.');
  }
  if (typeof json !== "object" || json === null) return json;
  return shaped(TYPED_VALUE, json, 'null, a number, text, {"integer": "1"}, {"real": "1"} or {"blob": "00ff"}');
}

async function answer(
  request: Request,
  database: Database,
  batch: Omit<Batch, "format">,
  wrap: (results: Part[][]) => Part[],
): Promise<Response> {
  const isExact = request.headers.get("accept")?.includes(EXACT_JSON) ?? false;
  const results = await database.run({ ...batch, format: isExact ? "exact" : "plain" });
  return new Response(bodyOf(wrap(results.map(resultJson))), {
    headers: { "content-type": isExact ? EXACT_JSON : "application/json" },
  });
}

function resultJson({ columns, columnTypes, rows, rowsAffected = 0, lastInsertRowid }: Executed): Part[] {
  const heading = `"columns":${JSON.stringify(columns)},"columnTypes":${JSON.stringify(columnTypes)}`;
  const rowid = lastInsertRowid === undefined ? "null" : `"${lastInsertRowid}"`;
  return [`{${heading},"rows":[`, ...rows, `],"rowsAffected":${rowsAffected},"lastInsertRowid":${rowid}}`];
}
