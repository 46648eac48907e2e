import Libsql from "npm:libsql@0.5.29";
import { defaultPatterns, patterns, sqliteUniverseWithOptions } from "../../universe.ts";

/** A universe whose `fetch` serves `body` at every URL. */
export function serving(body, options = {}) {
  return sqliteUniverseWithOptions({ fetch: () => new Response(body), ...options });
}

/** The columns, declared types and rows of a file, whose name may end with options. */
export async function tableOf(name: string, body, options = {}) {
  const url = `${name.includes(".json") ? "json" : "csv"}://files.test/${name}`;
  const { columns, columnTypes, rows } = await serving(body, options).execute(
    `SELECT * FROM "${url.replaceAll('"', '""')}"`,
  );
  return { columns, columnTypes, rows };
}

export function withPatterns(...more) {
  return sqliteUniverseWithOptions({ interfaces: { patterns: [...defaultPatterns, patterns.file, ...more] } });
}

/** What a crash or a careless copy leaves: the table `t` has the row "old" in the file, and "new" in its -wal only. */
export function copyWithLog(folder: string): string {
  const live = new Libsql(`${folder}/live.sqlite`);
  live.exec(`PRAGMA journal_mode = wal; CREATE TABLE t (v); INSERT INTO t VALUES ('old');
    PRAGMA wal_checkpoint(TRUNCATE); INSERT INTO t VALUES ('new')`);
  for (const suffix of ["", "-wal"]) {
    Deno.copyFileSync(`${folder}/live.sqlite${suffix}`, `${folder}/copy.sqlite${suffix}`);
  }
  live.close();
  return `${folder}/copy.sqlite`;
}
