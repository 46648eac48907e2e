// Ends work when its signal fires or its time is up.
import { SqliteUniverseError } from "./errors.ts";

/** Why a signal fired, as our error. */
export function abortError({ reason }: AbortSignal): SqliteUniverseError {
  return reason instanceof SqliteUniverseError
    ? reason
    : new SqliteUniverseError("ABORTED", "the call was aborted.", { cause: reason });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Stops waiting when the signal fires, also for work that takes no signal. */
export function untilAborted<T>(work: T | PromiseLike<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return Promise.resolve(work);
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(abortError(signal));
    if (signal.aborted) onAbort();
    signal.addEventListener("abort", onAbort, { once: true });
    Promise.resolve(work).then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
  });
}

/**
 * Runs work under a signal that fires when `parent` does, when the time is up, or when the work has ended, so that
 * one failure cancels whatever else it started.
 */
export async function withTimeLimit<T>(
  { timeMs, signal: parent, late }: { timeMs: number; signal?: AbortSignal; late: () => SqliteUniverseError },
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  throwIfAborted(parent);
  const controller = new AbortController();
  const onAbort = (): void => controller.abort(parent!.reason);
  parent?.addEventListener("abort", onAbort, { once: true });
  // A longer delay would overflow and fire at once.
  const timer = setTimeout(() => controller.abort(late()), Math.min(timeMs, 2 ** 31 - 1));
  try {
    return await work(controller.signal);
  } catch (error) {
    controller.abort();
    throw error;
  } finally {
    clearTimeout(timer);
    parent?.removeEventListener("abort", onAbort);
  }
}
