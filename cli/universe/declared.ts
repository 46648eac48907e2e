// The sources that have names: those of universe.json, of --source, and a command's [database].
import fs from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { invalid } from "../../src/core/errors.ts";
import { type Config, tokenVariable } from "./config.ts";
import { isOneTable, isUrlOrVal, stemOf } from "./places.ts";

export interface SourceOptions {
  /** Each is `name=where`, or only `where`. */
  source?: string[];
  trust?: string[];
  /** The argument of `shell` and `ui`: one more source, or the name of one. Its tables have bare names. */
  database?: string;
  /** The path of a database for the shell's own tables, if no other has bare names. */
  scratch?: string;
}

export interface Declared {
  name: string;
  /** A path, a URL or a val, as it was typed. */
  where: string;
  /** A file of one table, which SQL calls by `name`. Otherwise it is a database, as in `name.orders`. */
  isTable?: boolean;
  /** A database whose tables need no `name.` before them. */
  isBare?: boolean;
  /** A SQLite file that need not exist, since the first CREATE makes it. */
  isMadeOnDemand?: boolean;
  isScratch?: boolean;
  isTrusted?: boolean;
  token?: string;
}

const SCRATCH = "scratch";

export function declaredSources(options: SourceOptions, config: Config): Declared[] {
  const { source = [], trust = [], scratch } = options;
  const database = options.database === ":memory:" ? undefined : options.database;
  const given = source.map(parseSource);
  // A flag replaces the source of that name in universe.json.
  const configured = Object.entries(config.sources).map(([name, where]) => named(name, where))
    .filter((it) => !given.some((flag) => areTwins(flag, it)));
  const sources = [...given, ...configured];
  if (database !== undefined) {
    const known = sources.find(({ name, where }) => name === database || where === database);
    if (known) known.isBare = !known.isTable;
    else sources.unshift(madeOnDemand(parseSource(database)));
  }
  if (scratch !== undefined && !sources.some(({ name }) => name === SCRATCH)) {
    const own = { name: SCRATCH, where: scratch, isBare: true, isMadeOnDemand: true, isScratch: true };
    // Once it has tables it stays, and new ones go there until a database is opened.
    if (!isUnmade(own) && database === undefined) sources.unshift(own);
    else if (!isUnmade(own) || !sources.some(({ isBare }) => isBare)) sources.push(own);
  }
  for (const source of sources) {
    const twin = sources.find((other) => other !== source && areTwins(other, source));
    if (twin) {
      const advice = "need names that differ more. Give one of them as name=where";
      throw invalid(`The sources "${source.name}" and "${twin.name}" ${advice}.`);
    }
    source.isTrusted = trust.includes(source.name);
  }
  const stranger = trust.find((name) => !sources.some((source) => source.name === name));
  if (stranger !== undefined) throw invalid(`--trust takes a name given with --source, and "${stranger}" is none.`);
  return sources;
}

export function parseSource(text: string): Declared {
  const [, name, where = text] = /^([\p{L}\w-]+)=(.*)$/su.exec(text) ?? [];
  if (where === "") {
    throw invalid("--source takes a place, such as shop.sqlite, or a name and a place: shop=shop.sqlite.");
  }
  return name === undefined ? unnamed(where) : named(name, where);
}

function named(name: string, where: string): Declared {
  const isTable = isOneTable(where);
  return { name, where, isTable, isBare: !isTable && /^main$/i.test(name), token: process.env[tokenVariable(name)] };
}

/** It gets no token: a URL must not be able to choose one by how it ends. */
export function unnamed(where: string): Declared {
  const isTable = isOneTable(where);
  return { name: stemOf(where), where, isTable, isBare: !isTable };
}

function madeOnDemand(source: Declared): Declared {
  const { where, isTable } = source;
  const isFile = !isUrlOrVal(where) && /^[^*]*\.(sqlite3?|db)$/i.test(where);
  return { ...source, isBare: !isTable, isMadeOnDemand: isFile && fs.existsSync(dirname(where)) };
}

export function isUnmade({ where, isMadeOnDemand = false }: Pick<Declared, "where" | "isMadeOnDemand">): boolean {
  return isMadeOnDemand && !fs.existsSync(where);
}

/** Such names would share a token. */
function areTwins(a: Declared, b: Declared): boolean {
  return tokenVariable(a.name) === tokenVariable(b.name);
}
