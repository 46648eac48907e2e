// Serves the public endpoint on loopback: `deno task serve [database.sqlite] [--port=8000]`.
// With a file it publishes all of that file's tables and views, and without one a part of a made-up library.
import { parseArgs } from "node:util";
import { chooseTables } from "../../cli/serve/tables.ts";
import { type PublicOptions, sqlitePublicHandler } from "../../sqlitePublic.ts";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { lendingLibrary } from "./library.ts";

async function wholeFile(path: string): Promise<PublicOptions> {
  const sqlite = sqliteFile(path);
  return { sqlite, tables: await chooseTables(sqlite, { all: true }) };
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
