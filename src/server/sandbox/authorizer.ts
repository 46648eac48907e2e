// SQLite asks before it compiles any action, also for the SQL that it runs inside a pragma function or VACUUM.
// Whatever is not known to be a read is denied.
import type { Database } from "../../wasm/database.ts";
import type { Engine } from "../../wasm/engine.ts";

const [OK, DENY, IGNORE] = [0, 1, 2];
const [PRAGMA, READ, SELECT, TRANSACTION, FUNCTION, RECURSIVE] = [19, 20, 21, 22, 31, 33];

/** Their argument names what to describe. */
const DESCRIBING_PRAGMAS = /^(table_(list|x?info)|index_(list|x?info)|foreign_key_list)$/i;
/** An argument would set them. */
const REPORTING_PRAGMAS =
  /^((data|schema|user)_version|application_id|encoding|foreign_keys|page_(count|size)|freelist_count|(collation|database|function|module)_list)$/i;

export class Authorizer {
  allowsTransactions = false;
  /** The last BEGIN, COMMIT or ROLLBACK that was let through. */
  transaction?: string;
  /** Whether something was denied. SQLite reports that under several result codes. */
  hasDenied = false;
  private readonly engine: Engine;

  constructor({ engine, handle }: Database) {
    this.engine = engine;
    const callback = engine.callback(6, (_, action, first, second) => {
      const verdict = this.#judge(action, first, second);
      this.hasDenied ||= verdict === DENY;
      return verdict;
    });
    engine.c.sqlite3_set_authorizer(handle, callback, 0);
  }

  #judge(action: number, first: number, second: number): number {
    if (action === READ || action === SELECT || action === FUNCTION || action === RECURSIVE) return OK;
    if (action === PRAGMA) {
      const name = this.engine.stringAt(first);
      return DESCRIBING_PRAGMAS.test(name) || (second === 0 && REPORTING_PRAGMAS.test(name)) ? OK : DENY;
    }
    if (action !== TRANSACTION || !this.allowsTransactions) return DENY;
    // The copy never changes, so there is nothing for a transaction to do.
    this.transaction = this.engine.stringAt(first);
    return IGNORE;
  }
}
