// What Tab offers: commands, paths, sources, tables, columns and the common words of SQL.
import fs from "node:fs";
import { tokens } from "../../src/sql/parse.ts";
import { sameName, unquoted } from "../../src/sql/quote.ts";
import { FORMAT_NAMES } from "../output/formats.ts";
import { visible } from "../terminal.ts";
import { asTyped, type ListedSource } from "../universe/listing.ts";
import { COMMANDS } from "./commands.ts";
import type { Session } from "./session.ts";

/** The candidates, and the text that they would replace. */
export type Completion = [string[], string];

const KEYWORDS = `SELECT FROM WHERE JOIN LEFT USING GROUP HAVING ORDER LIMIT OFFSET DISTINCT UNION BETWEEN REGEXP WITH
  INSERT INTO VALUES UPDATE DELETE CREATE TABLE SHOW TABLES DESCRIBE BEGIN COMMIT ROLLBACK`.split(/\s+/);

const NAME = String.raw`(?:[\p{L}\w]+|"[^"]*")`;
/** The name under the cursor, and any that qualifies it. */
const LAST_NAME = new RegExp(String.raw`(?:(${NAME})\.)?("[^"]*|[\p{L}\w]*)$`, "u");
const TABLE_COMES_NEXT = /(\b(from|join|into|update|table|describe|desc)|^\s*\.(schema|tables))\s+$/i;

export class Completer {
  #version?: number;
  #sources!: Promise<ListedSource[]>;
  /** By what stands after FROM. */
  readonly #columns = new Map<string, Promise<string[]>>();

  constructor(private readonly session: Session) {}

  /** `before` and `after` are the statement's text on either side of the cursor. */
  async complete(before: string, after: string): Promise<Completion> {
    if (/^\s*\.\w*$/.test(before)) return matching(before.trim(), Object.keys(COMMANDS).map((name) => `.${name}`));
    const [, command, argument] = /^\s*\.(mode|source|open|read|once)\s+(?:[\w-]+=)?(.*)$/.exec(before) ?? [];
    if (command) return command === "mode" ? matching(argument, FORMAT_NAMES) : paths(argument, "");
    const open = [...tokens(before)].at(-1);
    if (open?.kind === "ILLEGAL" && open.text.startsWith("'")) {
      return TABLE_COMES_NEXT.test(before.slice(0, open.offset)) ? paths(open.text.slice(1), "'") : [[], ""];
    }

    const start = open?.kind === "ILLEGAL" ? open.offset : before.search(/[\p{L}\w]*$/u);
    const word = before.slice(start);
    const [, qualifier] = LAST_NAME.exec(before.slice(0, start).replace(/[^.]$/s, " ")) ?? [];
    const sources = await this.#listSources();
    const tables = sources.flatMap(({ tables }) => tables);
    const named = tablesNamedIn(before.slice(0, start) + after);
    if (qualifier !== undefined) {
      const name = unquoted(qualifier);
      const source = sources.find((it) => sameName(it.name, name) && it.tables[0]?.type !== "file");
      const from = named.find(({ alias }) => sameName(alias, name))?.from ?? qualifier;
      const isTable = !source ||
        (from !== qualifier && !TABLE_COMES_NEXT.test(before.slice(0, start - qualifier.length - 1)));
      return matching(word, isTable ? await this.#columnsOf([from]) : source.tables.map(({ name }) => asTyped(name)));
    }
    const prefixes = sources.filter(({ tables }) => tables.some(({ from }) => from.includes("."))).map(({ name }) =>
      `${asTyped(name)}.`
    );
    const tableNames = [
      ...tables.map(({ from }) => from).filter((from) => !prefixes.some((it) => from.startsWith(it))),
      ...prefixes,
    ];
    if (TABLE_COMES_NEXT.test(before.slice(0, start))) return matching(word, tableNames);
    // Before FROM is typed, any table's column may be meant.
    const columns = await this.#columnsOf((named.length > 0 ? named : tables).map(({ from }) => from));
    const found = matching(word, [
      ...columns,
      ...named.length > 0 ? named.map(({ alias }) => asTyped(alias)) : tableNames,
    ]);
    const keywords = word === word.toLowerCase() ? KEYWORDS.map((it) => it.toLowerCase()) : KEYWORDS;
    const isFirstWord = before.slice(0, start).trim() === "";
    return found[0].length > 0 && !isFirstWord ? found : matching(word, keywords);
  }

  #listSources(): Promise<ListedSource[]> {
    if (this.#version !== this.session.version) {
      this.#version = this.session.version;
      this.#sources = this.session.workspace.tables().catch(() => []);
      this.#columns.clear();
    }
    return this.#sources;
  }

  async #columnsOf(tables: string[]): Promise<string[]> {
    const { sqlite } = this.session.workspace;
    const read = async (from: string): Promise<string[]> =>
      (await sqlite.execute(`SELECT * FROM ${from} LIMIT 0`)).columns.map(asTyped);
    for (const from of tables) if (!this.#columns.has(from)) this.#columns.set(from, read(from).catch(() => []));
    return (await Promise.all(tables.map((from) => this.#columns.get(from)!))).flat();
  }
}

/** Case does not matter, nor does an opening quote that was not typed. */
function matching(word: string, candidates: readonly string[]): Completion {
  const fits = (name: string): boolean =>
    [name, name.replace(/^"/, "")].some((it) => it.toLowerCase().startsWith(word.toLowerCase()));
  return [[...new Set(candidates)].filter((name) => fits(name) && visible(name) === name).sort(), word];
}

function paths(typed: string, closing: string): Completion {
  const folder = typed.slice(0, typed.lastIndexOf("/") + 1);
  const isFolder = fs.existsSync(folder || ".");
  const entries = isFolder ? fs.readdirSync(folder || ".", { withFileTypes: true }) : [];
  const shown = entries.filter(({ name }) => !name.startsWith(".") || typed.startsWith(".", folder.length));
  return matching(typed, shown.map((entry) => folder + entry.name + (entry.isDirectory() ? "/" : closing)));
}

/** Reads tokens, since a statement that is half typed does not parse. */
function tablesNamedIn(sql: string): { from: string; alias: string }[] {
  const all = [...tokens(sql)];
  const isName = (i: number): boolean => ["ID", "STRING"].includes(all[i]?.kind);
  let isInFrom = false;
  return all.flatMap(({ kind }, i) => {
    if (["FROM", "SELECT", "WHERE", "GROUP", "ORDER", "USING"].includes(kind)) isInFrom = kind === "FROM";
    const leads = ["FROM", "JOIN", "INTO", "UPDATE"].includes(kind) || (kind === "COMMA" && isInFrom);
    if (!leads || !isName(i + 1)) return [];
    const last = all[i + 2]?.kind === "DOT" && all[i + 3] ? i + 3 : i + 1;
    const alias = all[last + 1]?.kind === "AS" ? last + 2 : last + 1;
    const from = all.slice(i + 1, last + 1).map(({ text }) => text).join("");
    return { from, alias: unquoted(all[isName(alias) ? alias : last].text) };
  });
}
