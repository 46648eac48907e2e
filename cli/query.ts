// The query and explain commands.
import process from "node:process";
import { invalid } from "../src/core/errors.ts";
import type { Limits } from "../src/core/limits.ts";
import { changesRows } from "../src/sources/stateless.ts";
import { sqliteUniverseWithOptions } from "../universe.ts";
import { type OutputFormat, PRINTERS } from "./print.ts";
import { readStatements } from "./script.ts";
import { interfacesFor, type SourceOptions } from "./sources.ts";
import { counted, print, sizeOf, tell, withProgress } from "./terminal.ts";

interface SqlOptions extends SourceOptions {
  file?: string;
  allowHost?: string[];
  limit?: Limits;
}

function universeFor(options: SqlOptions): ReturnType<typeof sqliteUniverseWithOptions> {
  const interfaces = interfacesFor(options);
  return sqliteUniverseWithOptions({ interfaces, allowHosts: options.allowHost, limits: options.limit });
}

/** Several statements are one batch, and so one transaction. */
export async function query(
  sql: string | undefined,
  options: SqlOptions & { format?: OutputFormat; raw?: boolean },
): Promise<void> {
  const statements = await readStatements(sql, options.file);
  const sqlite = universeFor(options);
  const results = await withProgress(async (report) => {
    const onProgress = ({ rows, bytes, requests }: Record<"rows" | "bytes" | "requests", number>): void =>
      report(`${counted(rows, "row")}, ${sizeOf(bytes)}, ${counted(requests, "request")}`);
    if (statements.length > 1) return await sqlite.batch(statements, undefined, { onProgress });
    return [await sqlite.execute(statements[0], [], { onProgress })];
  });

  const { isTTY, columns } = process.stdout;
  const printer = PRINTERS[options.format ?? (isTTY ? "table" : "csv")];
  const style = { isRaw: options.raw ?? false, width: (isTTY && columns) || Infinity };
  for (const result of results) if (result.columns.length > 0) await print(printer(result, style));
  const changed = results.reduce((sum, { rowsAffected }) => sum + rowsAffected, 0);
  if (results.every(({ columns }) => columns.length > 0)) return;
  tell(statements.some(changesRows) ? `Done. ${counted(changed, "row")} changed.` : "Done.");
}

export async function explain(
  sql: string | undefined,
  options: SqlOptions & { format: "text" | "json"; analyze?: boolean },
): Promise<void> {
  const statements = await readStatements(sql, options.file);
  if (statements.length > 1) throw invalid("explain takes one statement.");
  const plan = await withProgress(() => universeFor(options).explain(statements[0], { analyze: options.analyze }));
  await print([options.format === "json" ? JSON.stringify(plan, null, 2) : inOwnTerms(String(plan)), "\n"]);
}

/** Files with short names share the endpoint `""`, and trust is given by a flag. */
function inOwnTerms(tree: string): string {
  return tree.replace(/(?<=─ \S+ from |withheld: )""/g, "a named file")
    .replace(/(?<= is outside\. ).*/g, "Name it with --source and --trust to allow it.");
}
