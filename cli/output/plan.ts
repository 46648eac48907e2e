// Prints what `explain` gives.
import type { SqliteUniverse } from "../../universe.ts";
import { print } from "../terminal.ts";
import { withQueryProgress } from "./results.ts";

export interface PlanOptions {
  format?: "text" | "json";
  analyze?: boolean;
  signal?: AbortSignal;
}

export async function printPlan(sqlite: SqliteUniverse, sql: string, options: PlanOptions): Promise<void> {
  const { format, analyze } = options;
  const plan = await withQueryProgress(options, (watching) => sqlite.explain(sql, { ...watching, analyze }));
  await print([format === "json" ? JSON.stringify(plan, null, 2) : inOwnTerms(String(plan)), "\n"]);
}

/** Trust is given by a flag here. */
function inOwnTerms(tree: string): string {
  return tree.replace(/(?<= is outside\. ).*/g, "Name it with --source and --trust to allow it.");
}
