// Only its app can build an index on the app's own function or collation. So the backup of a file that has any such
// code also holds that file as it was, and a restore to a new file writes it out again.
import type { Database } from "../../wasm/database.ts";
import { pagesOf } from "../../wasm/pages.ts";
import type { TempFile } from "../temp/tempFile.ts";
import { SCRATCH_PREFIX } from "./inventory.ts";

/** Every reader of format 1 passes over a table with this prefix. */
const TABLE = `${SCRATCH_PREFIX}file`;

export function keepOriginal(db: Database, file: TempFile): void {
  db.exec(`CREATE TABLE ${TABLE}(piece BLOB)`);
  for (const piece of file.pieces()) db.insert(`INSERT INTO ${TABLE}`, 1, [[piece]]);
}

export function hasOriginal(db: Database): boolean {
  return db.select("SELECT 1 FROM sqlite_master WHERE name=?", [TABLE]).length > 0;
}

export function* piecesOfOriginal(db: Database): Generator<Uint8Array> {
  const statement = db.prepare(`SELECT piece FROM ${TABLE} ORDER BY rowid`);
  try {
    for (const page of pagesOf(statement)) yield* page.flat() as Uint8Array[];
  } finally {
    statement.finalize();
  }
}

export function dropOriginal(db: Database): void {
  db.exec(`DROP TABLE IF EXISTS ${TABLE}`);
}
