// Stops synchronous work at a deadline, even inside one WebAssembly call. `worker.terminate()` cannot on Deno.

/** Runs `work` for at most `timeMs`. When it is stopped, not even its `finally` blocks run. */
export type Watchdog = <T>(timeMs: number, work: () => T) => T | typeof STOPPED;

export const STOPPED = Symbol("stopped");

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
const TRIAL_MS = 1000;

let loading: Promise<Watchdog | undefined> | undefined;

/** Undefined where `node:vm` is missing, is forbidden or ignores its timeout. */
export function loadWatchdog(): Promise<Watchdog | undefined> {
  return loading ??= load().catch(() => undefined);
}

async function load(): Promise<Watchdog | undefined> {
  const vm = await import("node:vm");
  const script = new vm.Script("work()");
  const context = vm.createContext({});
  const watchdog: Watchdog = (timeMs, work) => {
    context.work = work;
    try {
      return script.runInContext(context, { timeout: Math.min(Math.max(1, Math.ceil(timeMs)), LONGEST_TIMEOUT_MS) });
    } catch (error) {
      const { code, message } = error as { code?: string; message?: string };
      if (code === "ERR_SCRIPT_EXECUTION_TIMEOUT" || /^Script execution timed out/.test(message ?? "")) return STOPPED;
      throw error;
    } finally {
      context.work = undefined;
    }
  };
  const trialEnd = performance.now() + TRIAL_MS;
  const trial = watchdog(1, () => {
    while (performance.now() < trialEnd);
  });
  return trial === STOPPED ? watchdog : undefined;
}
