// How two schemas differ.
import type { Archive } from "../archive/archive.ts";
import type { Item } from "../archive/inventory.ts";
import type { SchemaChange } from "../options.ts";
import { HEADER_PRAGMAS } from "../restore/settings.ts";
import { tokens } from "../../sql/parse.ts";
import { foldName, sameName, unquoted } from "../../sql/quote.ts";

export function* schemaChanges(before: Archive, after: Archive): Generator<SchemaChange> {
  for (const [pragma, key] of HEADER_PRAGMAS) {
    const [from, to] = [before.settings?.[key], after.settings?.[key]];
    if (from === undefined || to === undefined || from === to) continue;
    const [old, next] = [from, to].map((value) => `PRAGMA ${pragma}=${value}`);
    yield { subject: pragma, before: old, after: next, details: [`${from} -> ${to}`] };
  }
  const [olds, news] = [before, after].map(({ inventory }) => inventory.filter(({ isShadow }) => !isShadow));
  for (const [old, next] of paired(olds, news)) {
    if (old && next && meaningOf(old.sql) === meaningOf(next.sql)) continue;
    const { type, name } = next ?? old!;
    const details = [...columnsApart(next, old, "added"), ...columnsApart(old, next, "removed")];
    yield { subject: `${type} ${name}`, before: old?.sql, after: next?.sql, details };
  }
}

/** Each object with its namesake on the other side, if it has one. */
export function paired<T extends Item>(olds: T[], news: T[]): [old: T | undefined, next: T | undefined][] {
  const keyOf = ({ type, name }: T): string => `${type} ${foldName(name)}`;
  const [oldByKey, newByKey] = [olds, news].map((items) => new Map(items.map((item) => [keyOf(item), item])));
  return [...new Set([...oldByKey.keys(), ...newByKey.keys()])].map((key) => [oldByKey.get(key), newByKey.get(key)]);
}

/** Layout, comments, case and the quotes round a name are no change. Renaming a table alone adds such quotes. */
function meaningOf(sql: string): string {
  const all = [...tokens(sql)];
  const isValue = (i: number): boolean =>
    all[i].kind === "STRING" || (all[i - 1]?.kind === "DEFAULT" && all[i].kind === "ID");
  return JSON.stringify(all.map(({ text }, i) => isValue(i) ? `'${unquoted(text)}'` : foldName(unquoted(text))));
}

function columnsApart(item: Item | undefined, other: Item | undefined, verb: string): string[] {
  if (!item?.table || !other?.table) return [];
  return item.table.columns
    .filter(({ name }) => !other.table!.columns.some((column) => sameName(column.name, name)))
    .map(({ name }) => `column ${name} ${verb}`);
}
