// The contract between the universe and whatever finds a source for an endpoint.
import type { Cache } from "./cache.ts";
import type { Limits } from "./limits.ts";
import type { BoundStatement } from "./statement.ts";
import type { DatabaseHandle, Fetch, Source, WarningCode } from "./types.ts";

/** What a statement needs from one endpoint. */
export interface EndpointRequest {
  /** What precedes the last `/` of a name. For a name that stands for one file or export, all of it. */
  endpoint: string;
  /** The names of the tables, each once, without their endpoint. For one file or export, its one table. */
  tables: string[];
}

/** What the universe lends to a handler for the length of one call. */
export interface HandlerContext {
  /** The universe's `fetch`, which refuses hosts that `allowHosts` does not list. */
  fetch: Fetch;
  /** Throws FORBIDDEN_HOST unless `allowHosts` permits this URL. For a handler that cannot use `fetch`. */
  checkHost(url: string): void;
  /** Fires when the call is aborted, fails or runs out of time. */
  signal: AbortSignal;
  limits: Required<Limits>;
  /** Present if the universe was given `cache`. */
  cache?: Cache;
  /** Set if `fetch` and `checkHost` let through only hosts that the user has listed. */
  hasAllowHosts?: boolean;
  /** Has `close` called when the call ends. */
  defer(close: () => void): void;
  /** The call's statements that name this endpoint. Absent if the source is opened for any use, as by `dump`. */
  statements?: readonly BoundStatement[];
  /** Set if the call is a `stream`, whose answer need not fit `limits.rows` and `limits.bytes`. */
  isStreamed?: boolean;
  /** Adds a warning to the result of one of `statements`, by default the first. */
  warn?(code: WarningCode, message: string, statement?: BoundStatement): void;
}

/** Finds the source for an endpoint. Returning nothing passes to the next handler. */
export type Handler<Request = EndpointRequest> = (
  request: Request,
  context: HandlerContext,
) => Found | Promise<Found>;

type Found = Source | DatabaseHandle | null | undefined | void;

/** A handler for the endpoints that a regular expression matches. */
export type Pattern = readonly [RegExp, Handler<EndpointRequest & { match: RegExpExecArray }>];

/** How endpoints are found: by `exact`, then by each of `patterns` in order, then by `fallback`. */
export interface Interfaces {
  /** A source, or a handler that gives one, for each endpoint by its name. */
  exact?: Record<string, Source | DatabaseHandle | Handler>;
  /** @default defaultPatterns */
  patterns?: readonly Pattern[];
  /** Asked about any endpoint that nothing else answered for. */
  fallback?: Handler;
}
