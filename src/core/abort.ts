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

const listenersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `listener` when the signal fires, or at once if it has. Returns what takes it off again. The signal itself gets
 * one listener however many wait on it, since Node warns of a leak at the eleventh.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  if (!signal || signal.aborted) return () => {};
  const listeners = listenersBySignal.get(signal) ?? new Set();
  const own = (): void => listener();
  listenersBySignal.set(signal, listeners.add(own));
  if (listeners.size === 1) signal.addEventListener("abort", callListeners);
  return () => {
    if (listeners.delete(own) && listeners.size === 0) signal.removeEventListener("abort", callListeners);
  };
}

function callListeners(this: AbortSignal): void {
  for (const listener of listenersBySignal.get(this)!) listener();
}

/** Stops waiting when the signal fires, also for work that takes no signal. */
export function untilAborted<T>(work: T | PromiseLike<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return Promise.resolve(work);
  return new Promise((resolve, reject) => {
    Promise.resolve(work).then(resolve, reject).finally(onAbort(signal, () => reject(abortError(signal))));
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
  const stopListening = onAbort(parent, () => controller.abort(parent!.reason));
  // A longer delay would overflow and fire at once.
  const timer = setTimeout(() => controller.abort(late()), Math.min(timeMs, 2 ** 31 - 1));
  try {
    return await work(controller.signal);
  } catch (error) {
    controller.abort();
    throw error;
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}
