// The query and explain commands.
import { invalid } from "../src/core/errors.ts";
import { lazily } from "../src/core/lazily.ts";
import { isInspection } from "../src/federation/inspect.ts";
import { isRead } from "../src/sql/parse.ts";
import { explainedBy } from "../src/sql/script.ts";
import type { SqliteUniverse } from "../universe.ts";
import { interruptible } from "./interrupt.ts";
import type { PlanOptions } from "./output/plan.ts";
import { printResults } from "./output/results.ts";
import type { SaveOptions } from "./output/save.ts";
import { readStatements } from "./script.ts";
import { openUniverse, type UniverseFlags } from "./universe.ts";

interface SqlOptions extends UniverseFlags {
  file?: string;
}

type QueryOptions = SqlOptions & SaveOptions & { output?: string };

export async function query(sql: string | undefined, options: QueryOptions): Promise<void> {
  const { sqlite } = openUniverse(options);
  const statements = await readStatements(sql, options.file);
  // A write to a server may have staged rows there. A read has nothing to tidy, and a signal may end it in mid-step.
  if (statements.every((it) => isRead(it) || isInspection(it))) return await run(sqlite, statements, options);
  await interruptible((signal) => run(sqlite, statements, { ...options, signal }));
}

async function run(sqlite: SqliteUniverse, statements: string[], options: QueryOptions): Promise<void> {
  const { output = "-" } = options;
  if (output === "-") {
    const explained = statements.length === 1 && explainedBy(statements[0]);
    if (!explained) return await printResults(sqlite, statements, options);
    const format = options.format === "json" ? "json" : "text";
    return await (await import("./output/plan.ts")).printPlan(sqlite, explained.sql, { ...explained, format });
  }
  const { save } = await lazily<typeof import("./output/save.ts")>(new URL("./output/save.ts", import.meta.url));
  await save(sqlite, statements, output, options);
}

export async function explain(sql: string | undefined, options: SqlOptions & PlanOptions): Promise<void> {
  const { sqlite } = openUniverse(options);
  const statements = await readStatements(sql, options.file);
  if (statements.length > 1) throw invalid("explain takes one statement.");
  await (await import("./output/plan.ts")).printPlan(sqlite, statements[0], options);
}
