// The serve command.
import { resolve } from "node:path";
import process from "node:process";
import { type PublicLimits, sqlitePublicHandler } from "../sqlitePublic.ts";
import { invalid } from "../src/core/errors.ts";
import type { Source } from "../src/core/types.ts";
import { listen, LOOPBACK } from "./serve/listen.ts";
import { chooseAmong, chooseTables } from "./serve/tables.ts";
import { openDatabase, type SourceOptions } from "./sources.ts";
import { print, tell, withProgress } from "./terminal.ts";
import { CONFIG_FILE, readConfig } from "./universe/config.ts";

const REFRESH_MS = 5000;

interface ServeOptions extends SourceOptions {
  table?: string[];
  all?: boolean;
  title?: string;
  port: number;
  limit?: PublicLimits;
}

export async function serve(database: string, options: ServeOptions): Promise<void> {
  const { title, port, limit: limits } = options;
  const token = process.env.SQLITE_UNIVERSE_SERVE_TOKEN;
  const { sqlite, tables } =
    await (resolve(database) === resolve(CONFIG_FILE) ? viewsToServe(options) : tablesToServe(database, options));
  const handler = sqlitePublicHandler({ sqlite, tables, title, token, limits, refreshMs: REFRESH_MS });

  // This request needs the whole copy. If making that fails, the handler has logged why.
  const headers = token ? { authorization: `Bearer ${token}` } : undefined;
  const trial = new Request(`http://${LOOPBACK}/execute`, {
    method: "POST",
    headers,
    body: '{"statement":"PRAGMA page_count"}',
  });
  if (!(await withProgress(() => handler(trial))).ok) throw invalid("The tables cannot be published.");

  await print([`${await listen(handler, port)}\n`]);
  const served = tables.join(", ") || "no tables";
  tell(`Serving ${served}, read-only. Open that address in a browser, or press Ctrl-C to stop.`);
}

interface Served {
  sqlite: Source;
  tables: string[];
}

async function tablesToServe(database: string, options: ServeOptions): Promise<Served> {
  const sqlite = await openDatabase(database, options);
  return { sqlite, tables: await chooseTables(sqlite, options) };
}

/** The sources behind the views stay private. */
async function viewsToServe({ source, trust, table, all }: ServeOptions): Promise<Served> {
  const tables = chooseAmong(Object.keys(readConfig().views), { table, all });
  return { sqlite: (await import("./universe.ts")).openUniverse({ source, trust }, { isWarm: true }).sqlite, tables };
}
