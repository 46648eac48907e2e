// A result as a workbook or a Parquet file. Each writer is loaded when it is first used.
import { lazily } from "../../core/lazily.ts";
import type { ReportOptions, ReportPages } from "./report.ts";

export type ReportFormat = "xlsx" | "parquet";

export const REPORT_TYPES: Record<ReportFormat, string> = {
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  parquet: "application/vnd.apache.parquet",
};

/** The file's bytes, in pieces. It throws part-way at what the format cannot hold, and what came before is then void. */
export async function* report(
  format: ReportFormat,
  pages: ReportPages,
  options: ReportOptions = {},
): AsyncGenerator<Uint8Array> {
  const { write } = format === "xlsx"
    ? await lazily<typeof import("./xlsx.ts")>(new URL("./xlsx.ts", import.meta.url))
    : await lazily<typeof import("./parquet.ts")>(new URL("./parquet.ts", import.meta.url));
  yield* write(pages, options);
}
