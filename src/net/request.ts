// One request of the plain protocol: its time limit, its retries, and what its failures mean.
import { throwIfAborted, untilAborted, withTimeLimit } from "../core/abort.ts";
import { decodeUtf8, readAtMost } from "../core/bytes.ts";
import {
  codeFromWords,
  type ErrorCode,
  hasCode,
  messageOf,
  outcomeUnknown,
  SqliteUniverseError,
} from "../core/errors.ts";
import { EXACT_JSON, fromExactJson } from "../exact/exactJson.ts";
import type { CallOptions } from "../exact/traits.ts";
import { fetchFollowing, type Hop } from "./redirects.ts";

const DEFAULT_TIMEOUT_MS = 30_000;
const DEFAULT_LONGEST_WAIT_MS = 60_000;
const BACKOFF_MS = [100, 300, 900];
const MAX_REPLY_BYTES = 256_000_000;
/** What a reply may have beyond `maxBytes`, for the JSON around its rows. */
const ENVELOPE = { share: 1.2, bytes: 250_000 };
const MAX_QUOTED_CHARS = 500;

export interface RequestOptions extends Hop, CallOptions {
  timeoutMs?: number;
  /** Set for a read that cannot be sent twice, since it is a step of an open transaction. */
  isOnce?: boolean;
}

export interface Reply {
  json: unknown;
  /** Whether it came in our own exact encoding. */
  isExact: boolean;
}

interface RawReply {
  status: number;
  headers: Headers;
  text: string;
}

/** Posts `body` as JSON, or gets the URL if there is none. A read is retried; a write never is. */
export function requestJson(url: string, body: unknown, options: RequestOptions): Promise<Reply> {
  return retrying(() => requestOnce(url, body, options), interpret, options);
}

/** Sends a request until `accept` takes its reply, or it fails in a way that will not pass. */
export async function retrying<R extends RawReply, T>(
  send: () => Promise<R>,
  accept: (reply: R) => T,
  options: RequestOptions,
): Promise<T> {
  for (let attempt = 0;; attempt++) {
    let reply: R | undefined;
    try {
      reply = await send();
      return accept(reply);
    } catch (error) {
      if (options.isWrite) throw mayHaveRun(error, reply) ? outcomeUnknown(error) : error;
      if (options.isOnce) throw error;
      const isPassing = reply ? [408, 429, 502, 503, 504].includes(reply.status) : hasCode(error, "UNAVAILABLE");
      if (!isPassing || attempt === BACKOFF_MS.length) throw error;
      const waitMs = retryAfterMs(reply) ?? BACKOFF_MS[attempt] * (0.75 + Math.random() / 2);
      if (waitMs > (options.timeoutMs ?? DEFAULT_LONGEST_WAIT_MS)) throw error;
      await sleep(waitMs, options.signal);
    }
  }
}

function requestOnce(url: string, body: unknown, options: RequestOptions): Promise<RawReply> {
  const timeMs = options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
  const late = (): SqliteUniverseError =>
    new SqliteUniverseError("TIMEOUT", `it did not answer within ${timeMs} ms. Try again, or raise timeoutMs.`);
  const { maxBytes = Infinity } = options;
  const mostBytes = Math.min(MAX_REPLY_BYTES, ENVELOPE.share * maxBytes + ENVELOPE.bytes);
  const tooLarge = (): Error =>
    new SqliteUniverseError(
      "LIMIT_EXCEEDED",
      mostBytes < MAX_REPLY_BYTES
        ? `its reply has more than ${maxBytes} bytes. Filter the query, or raise limits.bytes.`
        : `its reply has more than ${MAX_REPLY_BYTES} bytes.`,
    );
  const json = JSON.stringify(body);
  const accept = `${EXACT_JSON}, application/json`;
  const init: RequestInit = body === undefined
    ? { headers: { accept } }
    : { method: "POST", body: json, headers: { accept, "content-type": "application/json" } };

  return withTimeLimit({ timeMs, signal: options.signal, late }, async (signal) => {
    try {
      const response = await untilAborted(fetchFollowing(url, { ...init, signal }, options), signal);
      const bytes = await untilAborted(readAtMost(response.body, mostBytes, tooLarge), signal);
      options.onBytes?.((json?.length ?? 0) + bytes.length);
      return { status: response.status, headers: response.headers, text: decodeUtf8(bytes) };
    } catch (error) {
      throwIfAborted(signal);
      throw connectionFailure(error);
    }
  });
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

/** The JSON of a reply. For a status that is no success, it throws the endpoint's own words. */
export function interpret({ status, headers, text }: RawReply): Reply {
  const isExact = headers.get("content-type")?.startsWith(EXACT_JSON) ?? false;
  let json: unknown;
  try {
    // A reviver is slow, and few replies need one.
    json = JSON.parse(text, isExact && /[[,]\{"(integer|real|blob)"/.test(text) ? fromExactJson : undefined);
  } catch {
    json = undefined;
  }
  if (status < 200 || status > 299) throw refusal(status, json, text, headers);
  if (json !== undefined) return { json, isExact };
  const what = isHtml(text) ? "an HTML page, not JSON. Is this the URL of a SQLite endpoint?" : "cut or invalid JSON.";
  throw new SqliteUniverseError("BAD_RESPONSE", `it answered with ${what}`);
}

function isHtml(text: string): boolean {
  return /^\s*</.test(text);
}

export const CODES_BY_STATUS: Record<number, ErrorCode | undefined> = {
  401: "UNAUTHORIZED",
  403: "UNAUTHORIZED",
  404: "NOT_FOUND",
  405: "NOT_FOUND",
  413: "LIMIT_EXCEEDED",
  429: "RATE_LIMITED",
};

/** Codes that our own endpoint sends, and that its words would not reveal. */
const PASSED_ON: ErrorCode[] = ["READ_ONLY", "TIMEOUT", "LIMIT_EXCEEDED", "INVALID_ARGUMENT", "SYNTAX_ERROR"];

function refusal(status: number, json: unknown, text: string, headers: Headers): SqliteUniverseError {
  const { message, error, errors, code: theirCode } = (json ?? {}) as Record<string, unknown>;
  const said = [message, error, Object(errors)[0]?.message].find((words) => typeof words === "string");
  const words = (said ?? (isHtml(text) ? "an HTML page" : text.trim())).slice(0, MAX_QUOTED_CHARS);
  const isRejectedSql = status === 400 || status === 422 || (status === 500 && said !== undefined);
  const code = PASSED_ON.find((code) => code === theirCode) ?? codeFromWords(`${theirCode ?? ""} ${words}`) ??
    CODES_BY_STATUS[status] ?? (isRejectedSql ? "SQL_ERROR" : "UNAVAILABLE");
  const wait = headers.has("retry-after") ? `, Retry-After: ${headers.get("retry-after")}` : "";
  return new SqliteUniverseError(code, `${words || "it gave no reason"} (HTTP ${status}${wait})`, {
    cause: { status, code: theirCode, message: words },
  });
}

function mayHaveRun(error: unknown, reply: RawReply | undefined): boolean {
  if (reply && (reply.status < 400 || reply.status === 408)) return true;
  // Only the database's own refusal shows that a failing server did not commit first.
  if (reply) return reply.status >= 500 && !isDatabaseRefusal(error);
  return !hasCode(error, "FORBIDDEN_HOST") &&
    !/connection refused|ECONNREFUSED|ENOTFOUND|dns error/i.test(messageOf(error));
}

function isDatabaseRefusal(error: unknown): boolean {
  const { code, message } = Object((error as Error).cause);
  const known = PASSED_ON.find((own) => own === code && own !== "TIMEOUT") ?? codeFromWords(`${code} ${message}`);
  return known !== undefined && known !== "RESPONSE_TOO_LARGE";
}

function retryAfterMs(reply: RawReply | undefined): number | undefined {
  const header = reply?.headers.get("retry-after");
  if (!header) return undefined;
  const waitMs = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(waitMs) ? undefined : Math.max(0, waitMs);
}

async function sleep(ms: number, signal: AbortSignal | undefined): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await untilAborted(new Promise((resolve) => timer = setTimeout(resolve, ms)), signal);
  } finally {
    clearTimeout(timer);
  }
}
