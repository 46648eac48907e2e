// Requests to the database that a restore writes to.
import { throwIfAborted } from "../../core/abort.ts";
import type { ResultSet, Source, TransactionMode } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import { type CallOptions, profileOf } from "../../exact/traits.ts";
import { isRefusal } from "../capture/outline.ts";
import { fitted } from "./rebuild.ts";

/** A write that is under way is not given up: it could still arrive after the one that tidies up. */
export async function write(target: Source, statements: string[], options: CallOptions): Promise<ResultSet[]> {
  const { signal, isDivisible } = options;
  throwIfAborted(signal);
  return await callBatch(target, statements.map((sql) => fitted(sql, profileOf(target))), "write", { isDivisible });
}

/** Tries statements that change nothing. Gives the error if the target will not run them. */
export async function refusalOf(
  target: Source,
  statements: string[],
  mode: TransactionMode,
  options: CallOptions,
): Promise<unknown> {
  try {
    await callBatch(target, statements, mode, options);
  } catch (error) {
    if (isRefusal(error)) return error;
    throw error;
  }
}
