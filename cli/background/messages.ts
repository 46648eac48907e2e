// What the two processes say to each other. A message keeps bigints and bytes, and loses classes and functions.
import { type ErrorCode, messageOf, SqliteUniverseError } from "../../src/core/errors.ts";
import type { Progress } from "../../src/federation/call.ts";
import type { Explanation } from "../../src/federation/explain.ts";
import type { UniverseFlags } from "../universe.ts";

export type Method = "execute" | "batch" | "stream" | "explain" | "tables" | "sources";

/** A call is answered once. A stream is answered once for its start and once for each `next`. */
export type Request =
  | { flags: UniverseFlags }
  | { id: number; method: Method; args: unknown[]; options: { analyze?: boolean; wantsPlan?: boolean } }
  | { id: number; action: "next" | "abort" };

export type Reply =
  & { id: number }
  & ({ value: unknown } | { error: SentError } | { progress: Progress } | { plan: SentPlan });

interface SentError {
  message: string;
  code?: ErrorCode;
  offset?: number;
}

export interface SentPlan {
  data: Explanation;
  tree: string;
}

export function packError(error: unknown): SentError {
  if (!(error instanceof SqliteUniverseError)) return { message: messageOf(error) };
  return { message: error.message, code: error.code, offset: error.offset };
}

export function unpackError({ code, message, offset }: SentError): Error {
  return code ? new SqliteUniverseError(code, message, { offset }) : new Error(message);
}

export function packPlan(plan: Explanation): SentPlan {
  return { data: { ...plan }, tree: String(plan) };
}

export function unpackPlan({ data, tree }: SentPlan): Explanation {
  return Object.defineProperty(data, "toString", { value: () => tree });
}
