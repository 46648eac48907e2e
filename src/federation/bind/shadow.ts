// Empty local tables in the shape of a statement's own. On them SQLite itself checks the statement and names its
// columns; filled, they are the plan of last resort.
import { hasCode, messageOf } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import type { Heading } from "../../exact/opaque.ts";
import { type Column, moduleArguments } from "../../exact/schema.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import { type LocalTable, Scratch } from "../scratch.ts";
import type { RemoteTable } from "../tree/nodes.ts";
import type { UserFunctions } from "../userFunctions.ts";

/** Options of a full-text table that say where its text is kept. A copy keeps its own. */
const CONTENT_OPTION = /^\s*content\w*\s*=/i;

export function visibleColumns({ table }: RemoteTable): Column[] {
  return table.columns.filter(({ isHidden }) => !isHidden);
}

export class Shadow {
  /** Functions that the statement uses and this SQLite lacks. They compile, and fail when called. */
  readonly missingFunctions: string[] = [];
  /** Set if a search of some full-text table would not find here what it finds at its source. */
  hasUnlikeSearch = false;
  readonly scratch: Scratch;
  readonly userFunctions: UserFunctions;
  readonly #untyped = new Map<string, LocalTable>();

  /** `tables` are by the names that they get here. */
  constructor(readonly tables: Map<string, RemoteTable>, call: Call) {
    this.scratch = new Scratch(call);
    this.userFunctions = call.settings.functions;
    for (const [name, definition] of this.userFunctions) this.scratch.db.defineFunction(name, definition);
    for (const [name, remote] of tables) {
      if (remote.isFunction) this.missingFunctions.push(remote.table.name);
      if (/^fts[345]$/.test(remote.table.module ?? "")) this.#createFullText(name, remote);
      else this.#create(name, remote);
    }
  }

  #create(name: string, remote: RemoteTable): void {
    const { rowidColumn, isWithoutRowid, primaryKey } = remote.table;
    const columns = visibleColumns(remote);
    const table: LocalTable = {
      name: remote.isView ? `rows of ${name}` : name,
      columns,
      rowidColumn,
      primaryKey: isWithoutRowid ? primaryKey : undefined,
      isStrict: columns.some(({ declaredType, affinity }) => declaredType === "ANY" && affinity === "BLOB"),
    };
    this.scratch.createUntyped(table);
    this.#untyped.set(name, table);
    if (!remote.isView) return;
    // A view has no rowid, and a column of it that is an expression has no affinity.
    const outputs = columns.map(({ name, declaredType }) => `${declaredType ? "" : "+"}${quoteName(name)}`);
    const names = columns.map(({ name }) => quoteName(name));
    this.scratch.db.exec(`CREATE VIEW ${quoteName(name)}(${names}) AS SELECT ${outputs} FROM ${quoteName(table.name)}`);
  }

  #createFullText(name: string, remote: RemoteTable): void {
    const create = (args: string[]): void => {
      this.scratch.db.select(`CREATE VIRTUAL TABLE ${quoteName(name)} USING fts5(${args.join("\n,")}\n)`);
    };
    if (remote.table.module === "fts5") {
      const args = moduleArguments(remote.definition!);
      // Text that is kept elsewhere need not be what was indexed.
      this.hasUnlikeSearch ||= args.some((arg) => CONTENT_OPTION.test(arg));
      try {
        return create(args.filter((arg) => !CONTENT_OPTION.test(arg)));
      } catch (error) {
        if (!hasCode(error, "SQL_ERROR")) throw error;
      }
    }
    this.hasUnlikeSearch = true;
    try {
      create(visibleColumns(remote).map(({ name }) => quoteName(name)));
    } catch {
      // It has a column that FTS5 reserves.
      this.#create(name, remote);
    }
  }

  insert(name: string, columns: string[], rows: Cell[][]): void {
    this.scratch.insert(this.#untyped.get(name)?.name ?? name, columns, rows);
  }

  /** To be called once, when the tables have all the rows that they will get. */
  seal(): void {
    this.scratch.applyTypes([...this.#untyped.values()]);
  }

  /** Compiles a statement, which reports its mistakes, and gives the heading of its result. */
  check(sql: string): Heading {
    for (;;) {
      try {
        return this.scratch.db.withPrepared(sql, ({ columns, columnTypes }) => ({ columns, columnTypes }));
      } catch (error) {
        const name = /^no such function: (.+)/s.exec(messageOf(error))?.[1];
        if (name === undefined || this.missingFunctions.includes(name)) throw error;
        this.missingFunctions.push(name);
        this.scratch.db.declareFunction(name);
      }
    }
  }

  functionColumns(name: string): { name: string; isHidden: boolean }[] {
    return this.scratch.db.select("SELECT name,hidden FROM pragma_table_xinfo(?)", [name])
      .map(([name, hidden]) => ({ name: String(name), isHidden: hidden !== 0 }));
  }
}
