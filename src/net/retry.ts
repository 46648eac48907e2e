// Asks again after a failure that may pass. Endpoints, files, ranges and blob stores all retry here.
import { onAbort, throwIfAborted, untilAborted } from "../core/abort.ts";
import { hasCode } from "../core/errors.ts";
import type { HandlerContext } from "../core/routing.ts";
import { connectionFailure, type Head, refusal } from "./failures.ts";

const LONGEST_WAIT_MS = 60_000;
const BACKOFF_MS = [100, 300, 900];

export interface RetryOptions {
  signal?: AbortSignal;
  /** A server that asks for a longer wait is not waited for. */
  timeoutMs?: number;
}

/** Sends a request until `accept` takes its reply, or it fails in a way that will not pass. */
export async function retrying<R extends Head, T>(
  send: () => Promise<R>,
  accept: (reply: R) => T,
  { signal, timeoutMs = LONGEST_WAIT_MS }: RetryOptions,
): Promise<T> {
  for (let attempt = 0;; attempt++) {
    let reply: R | undefined;
    try {
      reply = await send();
      return accept(reply);
    } catch (error) {
      const mayPass = reply ? isPassing(reply) : hasCode(error, "UNAVAILABLE");
      if (!mayPass || attempt === BACKOFF_MS.length) throw error;
      const waitMs = retryAfterMs(reply) ?? BACKOFF_MS[attempt] * (0.75 + Math.random() / 2);
      if (waitMs > timeoutMs) throw error;
      await sleep(waitMs, signal);
    }
  }
}

/** The same for a file or a part of one. `read` gives nothing for a status that it takes for a failure. */
export function readRetrying<T>(
  send: (signal: AbortSignal) => Promise<Response>,
  read: (response: Response) => Promise<T | undefined>,
  { signal, limits }: Pick<HandlerContext, "signal" | "limits">,
): Promise<T> {
  async function attempt(): Promise<Head & { value?: T }> {
    // Node's `fetch` leaves a listener on its signal, and warns when one signal has gathered many.
    const own = new AbortController();
    const stopListening = onAbort(signal, () => own.abort(signal!.reason));
    let response: Response | undefined;
    try {
      response = await untilAborted(send(own.signal), signal);
      return { status: response.status, headers: response.headers, value: await untilAborted(read(response), signal) };
    } catch (error) {
      throwIfAborted(signal);
      throw connectionFailure(error);
    } finally {
      stopListening();
      if (response && !response.bodyUsed) await response.body?.cancel().catch(() => {});
    }
  }
  return retrying(attempt, (reply) => {
    if (reply.value !== undefined) return reply.value;
    throw refusal(reply);
  }, { signal, timeoutMs: Math.min(limits.timeMs, LONGEST_WAIT_MS) });
}

export function isPassing({ status, headers }: Head): boolean {
  return [408, 429, 502, 503, 504].includes(status) || (status === 403 && headers.has("retry-after"));
}

function retryAfterMs(reply: Head | undefined): number | undefined {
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
