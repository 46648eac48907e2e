// An FTS5 table is published as a new one that holds its own text, so its index knows only the published words.
import { moduleArguments, ROWID_NAMES } from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { foldName, literal, quoteName, sameName, unquoted } from "../../sql/quote.ts";
import { mistake } from "./list.ts";
import type { Selection } from "./selection.ts";

const SEARCH_OPTIONS = ["tokenize", "prefix", "detail"];

export function isFullText({ table }: Selection): boolean {
  return table.module === "fts5";
}

export function fullTextDefinition(selection: Selection): string {
  const { options, unindexed } = argumentsOf(selection);
  const columns = selection.columns.map(({ name }) => {
    return quoteName(name) + (unindexed.some((other) => sameName(other, name)) ? " UNINDEXED" : "");
  });
  const kept = options.filter(([name]) => SEARCH_OPTIONS.includes(name));
  const args = [...columns, ...kept.map(([name, value]) => `${name}=${literal(value)}`)];
  return `CREATE VIRTUAL TABLE ${quoteName(selection.table.name)} USING fts5(${args.join(", ")})`;
}

/**
 * Ties an FTS5 table to the table whose text it indexes, if that is published too: it shows no row or column that is
 * left out there, and both keep the rowids by which they are joined.
 */
export function followContentTable(index: Selection, all: Selection[]): void {
  const { content, content_rowid: key = "rowid" } = Object.fromEntries(argumentsOf(index).options);
  if (content === "") throw mistake(`"${index.table.name}" is a contentless FTS5 table, so it has no text to copy.`);
  const indexed = all.find(({ table }) => content !== undefined && sameName(table.name, content));
  index.keepsRowids = true;
  if (!indexed) return;

  const { table, columns, where } = indexed;
  const isPublished = (name: string): boolean => columns.some((column) => sameName(column.name, name));
  index.columns = index.columns.filter(({ name }) => isPublished(name));
  if (index.columns.length === 0) throw mistake(`"${index.table.name}" indexes no published column of "${content}".`);
  if (where) {
    const published = `rowid IN (SELECT ${quoteName(key)} FROM ${quoteName(table.name)} WHERE ${where})`;
    index.where = index.where ? `${index.where} AND ${published}` : published;
  }
  const keyColumn = ROWID_NAMES.includes(foldName(key)) ? table.columns[table.rowidColumn ?? -1]?.name : key;
  if (keyColumn === undefined) indexed.keepsRowids = true;
  else index.keepsRowids = isPublished(keyColumn);
}

function argumentsOf({ object }: Selection): { options: [name: string, value: string][]; unindexed: string[] } {
  const args = moduleArguments(object.sql).map((arg) => [...tokens(arg)].map(({ text }) => unquoted(text)));
  return {
    options: args.filter(([, sign]) => sign === "=").map(([name, , value]) => [foldName(name), value ?? ""]),
    unindexed: args.filter(([, word]) => /^unindexed$/i.test(word)).map(([name]) => name),
  };
}
