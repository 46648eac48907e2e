// Work on a whole database shows its progress, and tidies up before it gives way to Ctrl-C.
import type { Progress, WorkOptions } from "../../src/backup/options.ts";
import { interruptible } from "../interrupt.ts";
import { counted, sizeOf, withProgress } from "../terminal.ts";

export function asLongWork<T>(work: (options: WorkOptions) => Promise<T>): Promise<T> {
  return interruptible((signal) =>
    withProgress((report) => work({ signal, onProgress: (progress) => report(describe(progress)) }))
  );
}

function describe({ phase, table, rows = 0, totalRows, bytes = 0, totalBytes }: Progress): string {
  if (totalBytes) return `${phase}: ${sizeOf(bytes)} of ${sizeOf(totalBytes)}`;
  if (!totalRows) return phase;
  return `${phase}${table ? ` ${table}` : ""}: ${rows.toLocaleString("en")} of ${counted(totalRows, "row")}`;
}
