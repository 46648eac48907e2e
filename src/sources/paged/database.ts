// Some app's database file, read page by page in WebAssembly SQLite.
import { SqliteUniverseError } from "../../core/errors.ts";
import { applyEdits, replacing, tokens } from "../../sql/parse.ts";
import { Database } from "../../wasm/database.ts";
import type { Prepared } from "../../wasm/prepared.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { type Mount, mount, type VirtualFile } from "./vfs.ts";

const BUILT_IN_COLLATION = /^(binary|nocase|rtrim)$/i;

export class PagedDatabase {
  readonly db: Database;
  readonly #mount: Mount;
  #hasQuotedStrings?: boolean;

  constructor(file: VirtualFile) {
    this.#mount = mount(sharedEngine, file);
    try {
      this.db = this.#reading(() => new Database(sharedEngine, this.#mount.uri));
    } catch (error) {
      this.#mount.unmount();
      throw error;
    }
  }

  /** Compiles a statement that only reads. */
  prepare(sql: string): Prepared {
    const { db } = this;
    return this.#reading(() => {
      this.#hasQuotedStrings ??= this.#adaptToSchema();
      // Old views need "text" to pass for a string. In the statement itself it would hide a misspelt column.
      if (this.#hasQuotedStrings && sql.includes('"')) db.prepare(withStrictNames(sql)).finalize();
      const statement = db.prepare(sql);
      if (statement.isReadOnly) return statement;
      statement.finalize();
      throw new SqliteUniverseError("READ_ONLY", "Cannot write in a transaction that only reads.");
    });
  }

  /** Stands in for the app's collations. Returns whether its views may have strings in double quotes. */
  #adaptToSchema(): boolean {
    const { db } = this;
    const objects = db.select(`SELECT type, sql FROM sqlite_master WHERE sql LIKE '%collate%' OR type = 'view'`);
    for (const name of new Set(objects.flatMap(([, sql]) => collationsIn(String(sql))))) {
      if (!BUILT_IN_COLLATION.test(name)) db.declareCollation(name, { refusesToCompare: true });
    }
    const hasQuotes = objects.some(([type, sql]) => type === "view" && String(sql).includes('"'));
    db.allowDoubleQuotedStrings(hasQuotes);
    return hasQuotes;
  }

  /** SQLite reports a failed read as an I/O error, and the engine holds its cause. */
  #reading<T>(work: () => T): T {
    try {
      return work();
    } finally {
      sharedEngine.throwIfPending();
    }
  }

  /** Its statements must have been finalized. */
  close(): void {
    this.db.close();
    this.#mount.unmount();
  }
}

function unquote(name: string): string {
  return /^["'`[]/.test(name) ? name.slice(1, -1).replaceAll(name[0].repeat(2), name[0]) : name;
}

function collationsIn(sql: string): string[] {
  return [...tokens(sql)].filter((_, i, all) => all[i - 1]?.kind === "COLLATE").map(({ text }) => unquote(text));
}

/** A name in backquotes is never taken for a string. */
function withStrictNames(sql: string): string {
  const names = [...tokens(sql)].filter(({ text }) => text[0] === '"');
  return applyEdits(sql, names.map((name) => replacing(name, `\`${unquote(name.text).replaceAll("`", "``")}\``)));
}
