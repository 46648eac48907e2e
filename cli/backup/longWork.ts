// Work on a whole database shows its progress, and tidies up before it gives way to Ctrl-C.
import process from "node:process";
import type { Progress, WorkOptions } from "../../src/backup/options.ts";
import { hasCode } from "../../src/core/errors.ts";
import { counted, sizeOf, tell, withProgress } from "../terminal.ts";

/** As a shell reports a process that these signals ended. */
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };

export async function asLongWork<T>(work: (options: WorkOptions) => Promise<T>): Promise<T> {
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
    return await withProgress((report) =>
      work({ signal: controller.signal, onProgress: (progress) => report(describe(progress)) })
    );
  } catch (error) {
    if (!exitCode || !hasCode(error, "ABORTED")) throw error;
    tell("Interrupted. Nothing was changed.");
    return process.exit(exitCode);
  } finally {
    for (const remove of listeners) remove();
  }
}

function describe({ phase, table, rows = 0, totalRows, bytes = 0, totalBytes }: Progress): string {
  if (totalBytes) return `${phase}: ${sizeOf(bytes)} of ${sizeOf(totalBytes)}`;
  if (!totalRows) return phase;
  return `${phase}${table ? ` ${table}` : ""}: ${rows.toLocaleString("en")} of ${counted(totalRows, "row")}`;
}
