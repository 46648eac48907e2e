// The encoding that our own endpoint offers to a client that asks for it. It is the plain protocol's JSON, with an
// object for each value that JSON cannot hold.
import { fromHex, toHex } from "../core/bytes.ts";
import type { Value } from "../core/types.ts";

/** Asked for in `Accept`, and confirmed in `Content-Type`. */
export const EXACT_JSON = "application/vnd.sqlite-universe+json";

export type ExactJson = null | number | string | { integer: string } | { real: string } | { blob: string };

export function toExactJson(value: Value): ExactJson {
  if (typeof value === "bigint") return { integer: String(value) };
  if (value instanceof Uint8Array) return { blob: toHex(value) };
  if (Object.is(value, -0)) return { real: "-0" };
  return typeof value === "number" && !Number.isFinite(value) ? { real: String(value) } : value;
}

/** A reviver for `JSON.parse`. */
export function fromExactJson(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  const { integer, real, blob } = value as Record<string, unknown>;
  if (typeof integer === "string") return BigInt(integer);
  if (typeof real === "string") return Number(real);
  return typeof blob === "string" ? fromHex(blob) : value;
}
