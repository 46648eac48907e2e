// Restores to a file, which holds one write transaction for as long as it takes. Rows go straight to their tables.
import { throwIfAborted } from "../../core/abort.ts";
import { Pacer } from "../../core/pacer.ts";
import { pagesOfRows, totalRows } from "../archive/archive.ts";
import type { Writer } from "../libsqlClient.ts";
import type { WorkOptions } from "../options.ts";
import type { Plan } from "./rebuild.ts";

export async function restoreInTransaction(writer: Writer, plan: Plan, options: WorkOptions): Promise<void> {
  const { archive, leftovers, steps } = plan;
  const { signal, onProgress } = options;
  const pacer = new Pacer();
  const progress = { rows: 0, totalRows: totalRows(archive, archive.inventory) };
  for (const step of [...leftovers, ...steps((item, insert) => [{ item, insert }])]) {
    throwIfAborted(signal);
    if (typeof step === "string") {
      await writer.execute(step);
      continue;
    }
    for (const page of pagesOfRows(archive, step.item)) {
      await writer.insert(step.insert, step.item.columns.length, page);
      progress.rows += page.length;
      onProgress?.({ phase: "load", table: step.item.tableName, ...progress });
      await pacer.pause();
      throwIfAborted(signal);
    }
  }
  onProgress?.({ phase: "swap" });
  throwIfAborted(signal);
}
