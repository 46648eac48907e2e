// One request of the plain protocol: its time limit, and what its failures mean.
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
import { codeOfStatus, connectionFailure, type Head, statusLine } from "./failures.ts";
import { fetchFollowing, type Hop } from "./redirects.ts";
import { retrying } from "./retry.ts";

const DEFAULT_TIMEOUT_MS = 30_000;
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

interface RawReply extends Head {
  text: string;
}

/** Posts `body` as JSON, or gets the URL if there is none. A read is retried; a write never is. */
export async function requestJson(url: string, body: unknown, options: RequestOptions): Promise<Reply> {
  const send = (): Promise<RawReply> => requestOnce(url, body, options);
  if (!options.isWrite && !options.isOnce) return await retrying(send, interpret, options);
  let reply: RawReply | undefined;
  try {
    return interpret(reply = await send());
  } catch (error) {
    throw options.isWrite && mayHaveRun(error, reply) ? outcomeUnknown(error) : error;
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

/** Codes that our own endpoint sends, and that its words would not reveal. */
const PASSED_ON: ErrorCode[] = [
  "UNKNOWN_TABLE",
  "UNKNOWN_COLUMN",
  "UNKNOWN_ENDPOINT",
  "CONSTRAINT",
  "UNSUPPORTED",
  "SOURCE_CHANGED",
  "READ_ONLY",
  "TIMEOUT",
  "LIMIT_EXCEEDED",
  "INVALID_ARGUMENT",
  "SYNTAX_ERROR",
];

function refusal(status: number, json: unknown, text: string, headers: Headers): SqliteUniverseError {
  const { message, error, errors, code: theirCode } = (json ?? {}) as Record<string, unknown>;
  const said = [message, error, Object(errors)[0]?.message].find((words) => typeof words === "string");
  const words = (said ?? (isHtml(text) ? "an HTML page" : text.trim())).slice(0, MAX_QUOTED_CHARS);
  const isRejectedSql = status === 400 || status === 422 || (status === 500 && said !== undefined);
  const code = PASSED_ON.find((code) => code === theirCode) ?? codeFromWords(`${theirCode ?? ""} ${words}`) ??
    codeOfStatus({ status, headers }) ?? (isRejectedSql ? "SQL_ERROR" : "UNAVAILABLE");
  return new SqliteUniverseError(code, `${words || "it gave no reason"} (${statusLine({ status, headers })})`, {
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
