// Folders named `year=2023`, as Hive, Spark and pandas write them. Each such name is a column of the files beneath it.
import { type Column, plainColumn } from "../../exact/schema.ts";
import { foldName } from "../../sql/quote.ts";

const PARTITION = /^([^=]+)=(.*)$/s;
const NULL_VALUE = /^(__HIVE_DEFAULT_PARTITION__|NULL|)$/;
/** `01` is a month or a day, but `01234` is a code. */
const INTEGER = /^(\d\d?|-?[1-9]\d{0,17})$/;

interface Partition {
  name: string;
  value: string | null;
}

/** By folded name. Of two folders with one name, the inner one counts. */
export function partitionsOf(path: string): Map<string, Partition> {
  return new Map(
    path.split("/").slice(0, -1).flatMap((folder): [string, Partition][] => {
      const [, name, value] = PARTITION.exec(folder)?.map(decoded) ?? [];
      return name === undefined ? [] : [[foldName(name), { name, value: NULL_VALUE.test(value) ? null : value }]];
    }),
  );
}

export function partitionColumns(paths: string[]): Column[] {
  const columns = new Map<string, { name: string; isInteger: boolean }>();
  for (const [key, { name, value }] of paths.flatMap((path) => [...partitionsOf(path)])) {
    if (!columns.has(key)) columns.set(key, { name, isInteger: true });
    if (value !== null && !INTEGER.test(value)) columns.get(key)!.isInteger = false;
  }
  return [...columns.values()].map(({ name, isInteger }) => plainColumn(name, isInteger ? "INTEGER" : "TEXT"));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
