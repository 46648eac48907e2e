// The requests of libSQL's HTTP protocol, Hrana, in its JSON encoding. Version 3 only adds to version 2.
import { type Cell, realCell } from "../../core/values.ts";
import { fromBase64 } from "../../core/base64.ts";
import { LIST } from "../routes/body.ts";
import { type Schema, z } from "../schema.ts";

/** A client adds BEGIN, COMMIT and ROLLBACK to a batch. */
export const STEPS_AROUND_A_BATCH = 3;

const MAX_CONDITION_CHARS = 10_000;

const INTEGER = z.number().int().safe();

export const VALUE: Schema<Cell> = z.discriminatedUnion("type", [
  z.object({ type: z.literal("null") }),
  z.object({ type: z.literal("integer"), value: z.string().regex(/^-?\d{1,19}$/).transform(BigInt) }),
  z.object({ type: z.literal("float"), value: z.number().finite().transform(realCell) }),
  z.object({ type: z.literal("text"), value: z.string() }),
  z.object({ type: z.literal("blob"), base64: z.string().transform(fromBase64).pipe(z.instanceof(Uint8Array)) }),
]).transform((value) => value.type === "null" ? null : value.type === "blob" ? value.base64 : value.value);

export const NAMED_VALUE = z.object({ name: z.string(), value: VALUE });

const SQL = z.object({ sql: z.string().nullish(), sql_id: INTEGER.nullish() });
const STATEMENT = SQL.extend({
  args: LIST.nullish(),
  named_args: LIST.nullish(),
  want_rows: z.boolean().nullish(),
});

export type Condition =
  | { type: "ok" | "error"; step: number }
  | { type: "not"; cond: Condition }
  | { type: "and" | "or"; conds: Condition[] }
  | { type: "is_autocommit" };

const CONDITION: Schema<Condition> = z.lazy(() =>
  z.discriminatedUnion("type", [
    z.object({ type: z.enum(["ok", "error"]), step: INTEGER }),
    z.object({ type: z.literal("not"), cond: CONDITION }),
    z.object({ type: z.enum(["and", "or"]), conds: z.array(CONDITION) }),
    z.object({ type: z.literal("is_autocommit") }),
  ])
);

export const STEP = z.object({
  stmt: STATEMENT,
  condition: z.unknown().refine(isShort, "The condition is too long").pipe(CONDITION.nullish()).optional(),
});

function isShort(json: unknown): boolean {
  try {
    return JSON.stringify(json ?? null).length <= MAX_CONDITION_CHARS;
  } catch {
    return false; // It is nested too deeply to be printed.
  }
}

const BATCH = z.object({ steps: LIST });

export const STREAM_REQUEST = z.discriminatedUnion("type", [
  z.object({ type: z.literal("execute"), stmt: STATEMENT }),
  z.object({ type: z.literal("batch"), batch: BATCH }),
  SQL.extend({ type: z.enum(["sequence", "describe"]) }),
  z.object({ type: z.literal("store_sql"), sql_id: INTEGER, sql: z.string() }),
  z.object({ type: z.literal("close_sql"), sql_id: INTEGER }),
  z.object({ type: z.enum(["close", "get_autocommit"]) }),
]);

export const PIPELINE = z.object({ baton: z.string().nullish(), requests: LIST });
export const CURSOR = z.object({ baton: z.string().nullish(), batch: BATCH });

/** All that a stream remembers. The client holds it, so any instance of the endpoint can take the next request. */
export const BATON = z.object({
  stored: z.record(z.string(), z.string()),
  /** In a transaction, the copy on which it began. */
  copyId: z.string().optional(),
  /** On a live database, the transaction that is open. */
  transaction: z.object({ id: z.string(), mode: z.enum(["read", "write", "deferred"]) }).optional(),
  ignoresForeignKeys: z.boolean().optional(),
});

export type Failure = { message: string; code: string };
export type Column = { name: string; decltype: string | null };
export type Sql = z.infer<typeof SQL>;
export type Statement = z.infer<typeof STATEMENT>;
export type StreamRequest = z.infer<typeof STREAM_REQUEST>;
export type Baton = z.infer<typeof BATON>;
