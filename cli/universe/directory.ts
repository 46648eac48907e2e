// Which table is where: the list of the named sources' tables, and what a name stands for on the command line.
import fs from "node:fs";
import { invalid } from "../../src/core/errors.ts";
import type { ExecuteOptions } from "../../src/federation/call.ts";
import { asTyped, listed, type ListedSource, listedViews } from "../../src/federation/listing.ts";
import type { Location } from "../../src/federation/parse/locate.ts";
import { findReferences } from "../../src/federation/parse/references.ts";
import { tryParse } from "../../src/sql/parse.ts";
import { foldName, sameName } from "../../src/sql/quote.ts";
import type { SqliteUniverse } from "../../universe.ts";
import type { Config } from "./config.ts";
import { type Declared, isUnmade, unnamed } from "./declared.ts";
import { labelOf, tablesOf, VIEWS_LABEL } from "./listing.ts";
import { isFolder, isOneTable, isStandardInput, isUrlOrVal, stemOf } from "./places.ts";

/** How long one source's list waits for the others, to learn which of its names need no prefix. */
const PATIENCE_MS = 1000;

export class Directory {
  /** The databases whose tables have bare names. */
  readonly #bare: Declared[];
  /** Which of them hold each table, by its folded name. With only one of them, there is no need to know. */
  #owners = new Map<string, Declared[]>();

  constructor(private readonly sqlite: SqliteUniverse, readonly sources: Declared[], readonly views: Config["views"]) {
    this.#bare = sources.filter(({ isBare }) => isBare);
  }

  /** To be called before each statement, since `locate` cannot wait. One that names its sources waits for no other. */
  async prepare(statements: { sql: string }[], options?: ExecuteOptions): Promise<void> {
    if (this.#bare.length > 1 && !statements.every(({ sql }) => namesItsSources(sql))) await this.#refresh(options);
  }

  async #refresh(options?: ExecuteOptions): Promise<void> {
    if (this.#bare.length < 2) return;
    const lists = await Promise.all(this.#bare.map((source) => tablesOf(this.sqlite, source, undefined, options)));
    this.#owners = new Map();
    lists.forEach((tables, i) => {
      for (const { name } of tables) this.#owners.set(foldName(name), [...this.#ownersOf(name), this.#bare[i]]);
    });
  }

  #ownersOf(table: string): Declared[] {
    return this.#owners.get(foldName(table)) ?? [];
  }

  /** Finds `liked` given `-s liked.csv`, a file by its path or URL, and `stdin`. Other names are left to the library. */
  locate(written: string): Location | undefined {
    // A warning's remedy is an option after the name, and that may be a short one.
    const [, name, options = ""] = /^([^#]*)(#.+)?$/s.exec(written) ?? [, written];
    const file = this.#fileCalled(name);
    if (file) return { endpoint: file.name + options, table: file.name, isFile: true };
    const owners = this.#ownersOf(written);
    if (owners.length > 1) {
      const choices = owners.map(({ name }) => `${asTyped(name)}.${asTyped(written)}`).join(" or ");
      throw invalid(`More than one source has a table "${written}". Write ${choices}.`);
    }
    if (owners.length === 1) return { endpoint: owners[0].name, table: written };
    return this.#isPlainFile(written) ? { endpoint: written, table: stemOf(written), isFile: true } : undefined;
  }

  #fileCalled(table: string): Declared | undefined {
    return this.sources.find(({ name, isTable }) => isTable && sameName(name, table));
  }

  #isView(name: string): boolean {
    return Object.keys(this.views).some((view) => sameName(view, name));
  }

  #isPlainFile(written: string): boolean {
    if (!isOneTable(written)) return false;
    if (isUrlOrVal(written)) return /^https?:/i.test(written);
    // A folder may well be named like a table, so where a database has bare names, it takes a slash to mean the folder.
    if (/^[^/#.]*$/.test(written) && isFolder(written)) return this.#bare.every(isUnmade) && !this.#isView(written);
    if (isStandardInput(written) || written.includes("*") || fs.existsSync(written.replace(/#.*/s, ""))) return true;
    // A database may have a table that is named like a file. If none could, the error is that the file is missing.
    const mayBeBare = this.#bare.some(({ isScratch }) => !isScratch) && !/[/#]/.test(written);
    return !mayBeBare && !this.sources.some(({ name }) => written.startsWith(`${name}/`));
  }

  /** The tables of all the sources, or of one, which is given by its name or its place and must be readable. */
  async list(only?: string, options?: ExecuteOptions): Promise<ListedSource[]> {
    const refreshing = this.#refresh(options).then(() => true, () => false);
    const knowsOwners = await (only === undefined ? refreshing : within(PATIENCE_MS, refreshing));
    const tablesIn = (source: Declared): ReturnType<typeof tablesOf> =>
      tablesOf(this.sqlite, source, knowsOwners ? (table) => this.#prefixFor(source, table) : undefined, options);
    const views = { ...VIEWS_LABEL, tables: listedViews(this.views) };
    if (only === views.name && views.tables.length > 0) return [views];
    if (only !== undefined) {
      const source = this.sources.find(({ name }) => sameName(name, only)) ??
        { ...unnamed(only), name: only, isBare: false };
      return [{ ...labelOf(source), tables: await tablesIn(source) }];
    }
    const shown = this.sources.filter((source) => !(source.isScratch && isUnmade(source)));
    const lists = await Promise.all(shown.map((source) => listed(labelOf(source), tablesIn(source))));
    return views.tables.length > 0 ? [...lists, views] : lists;
  }

  /** A table goes by its bare name unless something else has taken that. */
  #prefixFor(source: Declared, table: string): string {
    const isTaken = this.#ownersOf(table).length > 1 || this.#fileCalled(table) || /\/|:::/.test(table) ||
      this.#isView(table) || this.#isPlainFile(table);
    return source.isBare && !isTaken ? "" : `${asTyped(source.name)}.`;
  }
}

function namesItsSources(sql: string): boolean {
  try {
    const node = tryParse(sql);
    if (!node || !/^(Select|Insert|Update|Delete)Stmt$/.test(node.type)) return false;
    const { tables, sourceFunctions } = findReferences(node);
    return sourceFunctions.length === 0 && tables.every((table) => table.node.dbName?.text);
  } catch {
    return false; // It nests too deeply, as the universe will say.
  }
}

/** Nothing, if the work takes longer. */
function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, undefined);
    work.then(resolve).finally(() => clearTimeout(timer));
  });
}
