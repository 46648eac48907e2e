// Work that has something to tidy up does so before it gives way to Ctrl-C or SIGTERM.
import process from "node:process";
import { hasCode } from "../src/core/errors.ts";
import { tell } from "./terminal.ts";

/** As a shell reports a process that these signals ended. */
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };

export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let exitCode: number | undefined;
  const listeners = Object.entries(EXIT_CODES).map(([signal, code]) => {
    const listener = (): void => {
      if (exitCode) process.exit(code); // The user will not wait for the tidying.
      exitCode = code;
      controller.abort();
    };
    process.on(signal, listener);
    return () => process.off(signal, listener);
  });
  try {
    return await work(controller.signal);
  } catch (error) {
    if (!exitCode || !hasCode(error, "ABORTED")) throw error;
    tell("Interrupted. Nothing was changed.");
    return process.exit(exitCode);
  } finally {
    for (const remove of listeners) remove();
  }
}
