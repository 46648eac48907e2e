// Serves the public endpoint on loopback: `deno task serve [database.sqlite] [--port=8000]`.
// With a file it publishes all of that file's tables and views, and without one a part of a made-up library.
import { parseArgs } from "node:util";
import { type PublicOptions, sqlitePublicHandler } from "../../sqlitePublic.ts";
import { isInternal } from "../../src/exact/schema.ts";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { lendingLibrary } from "./library.ts";

async function wholeFile(path: string): Promise<PublicOptions> {
  const sqlite = sqliteFile(path);
  const { rows } = await sqlite.execute("SELECT name FROM pragma_table_list WHERE type != 'shadow' ORDER BY name");
  return { sqlite, tables: rows.map(String).filter((name) => !isInternal(name)) };
}

const { values, positionals: [path] } = parseArgs({
  args: Deno.args,
  options: { port: { type: "string", default: "8000" } },
  allowPositionals: true,
});

Deno.serve(
  { hostname: "127.0.0.1", port: Number(values.port) },
  sqlitePublicHandler(path === undefined ? lendingLibrary() : await wholeFile(path)),
);
