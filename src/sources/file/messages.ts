// What passes between this process and its helper: calls to a session, and their results, as JSON.
import { Buffer } from "node:buffer";
import type { ErrorCode } from "../../core/errors.ts";
import { RawText, WholeReal } from "../../core/values.ts";
import type { Session } from "./session.ts";

export interface Request {
  id: number;
  session: number;
  /** `connect` makes the session. */
  method: keyof Session | "connect";
  args: unknown[];
}

/** The first has the id 0, and says that the helper listens. */
export interface Reply {
  id: number;
  result?: unknown;
  error?: { code: ErrorCode; message: string };
}

/** A copy that JSON can hold. A cell that it cannot becomes `{ $: kind, v: value }`. */
export function pack(value: unknown): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value : { $: "real", v: String(value) };
  if (typeof value === "bigint") return { $: "integer", v: String(value) };
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(pack);
  if (value instanceof WholeReal) return { $: "whole", v: Object.is(value.value, -0) ? "-0" : value.value };
  if (value instanceof RawText) return { $: "text", v: toBase64(value.bytes) };
  if (value instanceof Uint8Array) return { $: "blob", v: toBase64(value) };
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, pack(field)]));
}

/** Undoes {@link pack}, in place. */
export function unpack(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (typeof value[i] === "object") value[i] = unpack(value[i]);
    return value;
  }
  const { $: kind, v } = value as { $?: string; v: string };
  switch (kind) {
    case "whole":
      return new WholeReal(Number(v));
    case "real":
      return Number(v);
    case "integer":
      return BigInt(v);
    case "text":
      return new RawText(fromBase64(v));
    case "blob":
      return fromBase64(v);
    default:
      return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, unpack(field)]));
  }
}

function toBase64({ buffer, byteOffset, length }: Uint8Array): string {
  return Buffer.from(buffer, byteOffset, length).toString("base64");
}

function fromBase64(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text, "base64"));
}
