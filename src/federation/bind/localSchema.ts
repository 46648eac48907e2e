// Empty local tables in the shape of a statement's own. On them SQLite itself checks the statement and names its
// columns. Filled with all their rows, they are the plan of last resort.
import { hasCode } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import type { Heading } from "../../exact/opaque.ts";
import { type Column, moduleArguments } from "../../exact/schema.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import { declaringMissingFunctions, type LocalTable, localTableOf, Scratch } from "../scratch.ts";
import type { RemoteTable } from "../tree/nodes.ts";
import { generatingExpression, markName, withMarkRestored } from "./jsonMarks.ts";

/** Options of a full-text table that say where its text is kept. A copy keeps its own. */
const CONTENT_OPTION = /^\s*content\w*\s*=/i;

export function visibleColumns({ table }: RemoteTable): Column[] {
  return table.columns.filter(({ isHidden }) => !isHidden);
}

export class LocalSchema {
  /** Functions that the statement uses and this SQLite lacks. They compile, and fail when called. */
  readonly missingFunctions: string[] = [];
  /** Set if a search of some full-text table would not find here what it finds at its source. */
  hasUnlikeSearch = false;
  readonly scratch: Scratch;
  /** The plain table that holds the rows of each, by its name in the statement. */
  readonly #holders = new Map<string, LocalTable>();

  /** `tables` are by the names that they get here. `filling` is given if they are to hold rows. */
  constructor(
    readonly tables: Map<string, RemoteTable>,
    readonly call: Call,
    private readonly filling?: { keepsJsonMarks: boolean },
  ) {
    this.scratch = new Scratch(call);
    for (const [name, definition] of call.settings.functions) this.scratch.db.defineFunction(name, definition);
    for (const [name, remote] of tables) {
      if (remote.isFunction) this.missingFunctions.push(remote.table.name);
      if (remote.isFunction || remote.members) this.#createVirtual(name, remote);
      else if (remote.isView) this.#createView(name, remote);
      else if (/^fts[345]$/.test(remote.table.module ?? "")) this.#createFullText(name, remote);
      else this.#createTable(name, remote);
    }
  }

  #hold(name: string, table: LocalTable): void {
    if (this.filling) this.scratch.createUntyped(table);
    else this.scratch.create(table);
    this.#holders.set(name, table);
  }

  #createTable(name: string, remote: RemoteTable): void {
    const columns = visibleColumns(remote).map((column) => ({
      ...column,
      generatedAs: this.filling?.keepsJsonMarks ? generatingExpression(remote, column.name) : undefined,
    }));
    this.#hold(name, { ...localTableOf(remote.table), name, columns });
  }

  /** A view has no rowid, and a column of it that is an expression has no affinity. */
  #createView(name: string, remote: RemoteTable): void {
    const columns = visibleColumns(remote);
    const marked = this.filling?.keepsJsonMarks ? remote.jsonColumns ?? [] : [];
    const marks = marked.map((column) => ({ name: markName(column), declaredType: "", collation: "BINARY" }));
    this.#hold(name, { name: `rows of ${name}`, columns: [...columns, ...marks] });
    const outputs = columns.map((column) => {
      const value = `${column.declaredType ? "" : "+"}${quoteName(column.name)}`;
      return marked.includes(column.name) ? withMarkRestored(value, column) : value;
    });
    const head = `CREATE VIEW ${quoteName(name)}(${columns.map(({ name }) => quoteName(name))})`;
    this.scratch.db.exec(`${head} AS SELECT ${outputs} FROM ${quoteName(`rows of ${name}`)}`);
  }

  /** Only a virtual table can have hidden columns, such as a function's arguments and a glob's `_file`. */
  #createVirtual(name: string, { table: { columns } }: RemoteTable): void {
    const { db } = this.scratch;
    this.#hold(name, { name: `rows of ${name}`, columns });
    const definitions = columns.map(({ name, declaredType, collation, isHidden }) =>
      `${quoteName(name)} ${quoteName(declaredType + (isHidden ? " HIDDEN" : ""))} COLLATE ${quoteName(collation)}`
    );
    let rows: Cell[][];
    db.defineTable(name, {
      columns: definitions.join(),
      rows: () => rows ??= db.select(`SELECT * FROM ${quoteName(`rows of ${name}`)}`),
    });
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
      this.#createTable(name, remote);
    }
  }

  /** The columns that take values: not those that SQLite works out. A view's marks follow its own columns. */
  storedColumns(name: string): string[] {
    const holder = this.#holders.get(name);
    const columns = holder?.columns.filter(({ generatedAs }) => !generatedAs) ?? visibleColumns(this.tables.get(name)!);
    return columns.map(({ name }) => name);
  }

  insert(name: string, columns: string[], rows: Cell[][]): void {
    this.scratch.insert(this.#holders.get(name)?.name ?? name, columns, rows);
  }

  /** To be called once, when the tables have all the rows that they will get. */
  seal(): void {
    this.scratch.applyTypes([...this.#holders.values()]);
  }

  /** Compiles a statement, which reports its mistakes, and gives the heading of its result. */
  check(sql: string): Heading {
    const { db } = this.scratch;
    const compile = (): Heading => db.withPrepared(sql, ({ columns, columnTypes }) => ({ columns, columnTypes }));
    return declaringMissingFunctions(db, this.missingFunctions, compile);
  }

  functionColumns(name: string): { name: string; isHidden: boolean }[] {
    return this.scratch.db.select("SELECT name,hidden FROM pragma_table_xinfo(?)", [name])
      .map(([name, hidden]) => ({ name: String(name), isHidden: hidden !== 0 }));
  }
}
