// What a failed connection and an HTTP status mean, whoever was asked.
import { type ErrorCode, messageOf, SqliteUniverseError } from "../core/errors.ts";

/** A reply without its body. */
export interface Head {
  status: number;
  headers: Headers;
}

const CODES_BY_STATUS: Record<number, ErrorCode | undefined> = {
  401: "UNAUTHORIZED",
  403: "UNAUTHORIZED",
  404: "NOT_FOUND",
  405: "NOT_FOUND",
  413: "LIMIT_EXCEEDED",
  429: "RATE_LIMITED",
};

export function codeOfStatus({ status, headers }: Head): ErrorCode | undefined {
  // GitHub and others answer 403 to a client that is over its rate.
  const isOverRate = headers.has("retry-after") || headers.get("x-ratelimit-remaining") === "0";
  return status === 403 && isOverRate ? "RATE_LIMITED" : CODES_BY_STATUS[status];
}

/** Such as `HTTP 429, Retry-After: 60`. */
export function statusLine({ status, headers }: Head): string {
  return `HTTP ${status}${headers.has("retry-after") ? `, Retry-After: ${headers.get("retry-after")}` : ""}`;
}

export function refusal(head: Head): SqliteUniverseError {
  const message = `the server answered ${statusLine(head)}.`;
  return new SqliteUniverseError(codeOfStatus(head) ?? "UNAVAILABLE", message, { cause: { status: head.status } });
}

/** The status behind an error that {@link refusal} made. */
export function statusOf(error: unknown): number | undefined {
  return Object(Object(error).cause).status;
}

export function connectionFailure(error: unknown): SqliteUniverseError {
  if (error instanceof SqliteUniverseError) return error;
  return new SqliteUniverseError("UNAVAILABLE", `the connection failed (${wordsOf(error)}).`, { cause: error });
}

/** Node hides the reason in `cause`, and Deno repeats the URL, whose query may hold a secret. */
function wordsOf(error: unknown): string {
  const cause = error instanceof Error && error.cause instanceof Error ? `: ${error.cause.message}` : "";
  return (messageOf(error) + cause).replace(/(https?:\/\/[^\s?]*)\?[^\s)]*/g, "$1");
}
