// How errors reach strangers.
import { type ErrorCode, SqliteUniverseError } from "../core/errors.ts";
import { tellOwner } from "./log.ts";

/** An error that is about the request and not about its SQL, and so has an HTTP status of its own. */
export class Refusal extends SqliteUniverseError {
  constructor(readonly status: number, code: ErrorCode, message: string, readonly retryAfterMs?: number) {
    super(code, message);
  }
}

/** What a stranger may be told of an error. The words of one that nobody expected go to the owner only. */
export function publicError(error: unknown): SqliteUniverseError {
  if (error instanceof SqliteUniverseError) return error;
  tellOwner(`A request failed. ${error instanceof Error ? error.stack : error}`);
  return new Refusal(500, "UNAVAILABLE", "The endpoint failed. The owner's log says why.");
}

/** Refused SQL is a 400 whatever the reason: clients repeat a request that gets 429 or 5xx. */
export function statusOf(error: SqliteUniverseError): number {
  return error instanceof Refusal ? error.status : 400;
}

export function errorResponse(thrown: unknown): Response {
  const error = publicError(thrown);
  const { message, code, offset } = error;
  const response = Response.json({ message, code, offset }, { status: statusOf(error) });
  if (error instanceof Refusal && error.retryAfterMs !== undefined) {
    response.headers.set("retry-after", String(Math.max(1, Math.ceil(error.retryAfterMs / 1000))));
  }
  return response;
}
