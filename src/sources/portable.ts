// The plain protocol binds every JSON number as a REAL, and has no form for a blob, a big integer or an infinity.
// So the SQL around such a parameter restores its type.
import { encodeUtf8, toHex } from "../core/bytes.ts";
import type { BoundStatement } from "../core/statement.ts";
import type { Cell } from "../core/values.ts";
import { blobInSlices } from "../exact/fit.ts";
import { parameterLiteral, parametersOf } from "../sql/parameters.ts";
import { applyEdits, replacing } from "../sql/parse.ts";

type JsonValue = null | number | string;

export interface PortableStatement {
  statement: string | { sql: string; args: JsonValue[] | Record<string, JsonValue> };
  /** Gives a result column the name that it would have had from the original text. */
  restoreName(column: string): string;
}

const LONGEST_INLINE_BLOB = 100;

export function toPortable(bound: BoundStatement): PortableStatement {
  const { sql, args } = bound;
  const parameters = parametersOf(bound);
  const unchanged = (column: string): string => column;
  if (parameters.length === 0) return { statement: sql, restoreName: unchanged };
  if (parameters.every(({ text, value }) => text === "?" && survivesJson(value)) && Array.isArray(args)) {
    return { statement: { sql, args: args as JsonValue[] }, restoreName: unchanged };
  }

  // Every parameter becomes a bare `?`, the one form that all endpoints bind alike.
  const sent = parameters.map((parameter, i) => {
    const [text, ...args] = portableParameter(parameter.value);
    const isPlain = parameter.text === "?" && /^\?$|^\(CAST/.test(text);
    return { parameter, args, text: isPlain ? text : `(/*${i}*/${text})` };
  });
  return {
    statement: {
      sql: applyEdits(sql, sent.map(({ parameter, text }) => replacing(parameter, text))),
      args: sent.flatMap(({ args }) => args),
    },
    restoreName: (column) => sent.reduce((name, { parameter, text }) => name.split(text).join(parameter.text), column),
  };
}

function survivesJson(value: Cell): value is JsonValue {
  if (typeof value === "string") return !value.includes("\0");
  return value === null || (typeof value === "number" && Number.isFinite(value) && !Number.isSafeInteger(value));
}

function portableParameter(value: Cell): [sql: string, ...args: JsonValue[]] {
  // The `+0` takes away the affinity that a CAST has and a parameter has not.
  if (typeof value === "bigint") return ["(CAST(? AS INTEGER)+0)", String(value)];
  if (Number.isSafeInteger(value)) return ["(CAST(? AS INTEGER)+0)", value as number];
  if (survivesJson(value)) return ["?", value];
  if (value instanceof Uint8Array && value.length > LONGEST_INLINE_BLOB) {
    const { sql, args } = blobInSlices(toHex(value));
    return [sql, ...args];
  }
  if (typeof value !== "string") return [parameterLiteral(value)];
  const { sql, args } = blobInSlices(toHex(encodeUtf8(value)));
  return [`(${sql}||'')`, ...args];
}
