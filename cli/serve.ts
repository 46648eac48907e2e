// The serve command.
import process from "node:process";
import { serve as listen } from "npm:@hono/node-server@1.19.20";
import { type PublicLimits, sqlitePublicHandler } from "../sqlitePublic.ts";
import { invalid, SqliteUniverseError } from "../src/core/errors.ts";
import { didYouMean } from "../src/core/suggest.ts";
import type { Source } from "../src/core/types.ts";
import { isInternal, readSchema } from "../src/exact/schema.ts";
import { sameName } from "../src/sql/quote.ts";
import { openDatabase, type SourceOptions } from "./sources.ts";
import { print, tell, withProgress } from "./terminal.ts";

const LOOPBACK = "127.0.0.1";
const REFRESH_MS = 5000;

interface ServeOptions extends SourceOptions {
  table?: string[];
  port: number;
  limit?: PublicLimits;
}

export async function serve(database: string, options: ServeOptions): Promise<void> {
  const { table: tables = [], port, limit: limits } = options;
  const token = process.env.SQLITE_UNIVERSE_SERVE_TOKEN;
  const sqlite = await openDatabase(database, options);
  await checkTables(sqlite, tables);
  const handler = sqlitePublicHandler({ sqlite, tables, token, limits, refreshMs: REFRESH_MS });

  // The first request makes the copy. If that fails, the handler has logged why.
  const headers = token ? { authorization: `Bearer ${token}` } : undefined;
  const trial = new Request(`http://${LOOPBACK}/execute`, {
    method: "POST",
    headers,
    body: '{"statement":"SELECT 1"}',
  });
  if (!(await withProgress(() => handler(trial))).ok) throw invalid("The tables cannot be published.");

  const url = await new Promise<string>((resolve, reject) => {
    const settings = { fetch: handler, hostname: LOOPBACK, port, overrideGlobalObjects: false };
    listen(settings, ({ port }) => resolve(`http://${LOOPBACK}:${port}`)).on(
      "error",
      (error: Error & { code?: string }) =>
        reject(error.code === "EADDRINUSE" ? invalid(`Port ${port} is in use. Choose another with --port.`) : error),
    );
  });
  await print([`${url}\n`]);
  tell(`Serving ${tables.join(", ")}, read-only. Open that address in a browser, or press Ctrl-C to stop.`);
}

/** Nothing is published unless it is named. */
async function checkTables(sqlite: Source, chosen: string[]): Promise<void> {
  const names = (await readSchema(sqlite))
    .filter(({ type, name }) => (type === "table" || type === "view") && !isInternal(name))
    .map(({ name }) => name);
  const choice = ` The database has ${names.join(", ") || "no tables"}.`;
  if (chosen.length === 0) throw invalid(`Choose what to publish with --table.${choice}`);
  const unknown = chosen.find((table) => !names.some((name) => sameName(name, table)));
  if (unknown === undefined) return;
  throw new SqliteUniverseError(
    "UNKNOWN_TABLE",
    `There is no table "${unknown}".${didYouMean(unknown, names) || choice}`,
  );
}
