// The names that stand for backups of a series: its prefix and `latest`, a time, or `*`.
import { invalid, SqliteUniverseError } from "../core/errors.ts";
import type { BlobStore } from "../sources/account/blobStore.ts";
import { checkedName, checkedStore } from "./checkOptions.ts";
import type { ListedBackup, OpenOptions } from "./options.ts";
import { Series } from "./retention/series.ts";
import { timeIn } from "./store/names.ts";
import { bodyOf, exists } from "./store/transfer.ts";

const ALIAS = /^(.*?)(latest|\*|(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?)$/s;

/** The backups that a name stands for, oldest first. Gives nothing for the name of one blob. */
export async function namesFor(name: string, blob: BlobStore): Promise<string[] | undefined> {
  const [, prefix, alias, day, clock = "00:00", zone = "Z"] = ALIAS.exec(name) ?? [];
  if (alias === undefined || await isBlob(blob, name)) return undefined;
  const until = day ? Date.parse(`${day}T${clock}${zone}`) : Infinity;
  // A day past its month's end would roll over into the next.
  if (Number.isNaN(until) || (day && !new Date(day).toISOString().startsWith(day))) {
    throw invalid(`"${alias}" is no valid time.`);
  }
  const all = (await new Series(blob, prefix).list()).filter(({ name }) => timeIn(name, prefix) !== undefined);
  const found = all.filter(({ createdAt }) => Number(createdAt) <= until).map(({ name }) => name);
  if (found.length === 0) throw noBackup(prefix, all.at(-1));
  return alias === "*" ? found.reverse() : found.slice(0, 1);
}

/** A store that may only be read, and not listed, still opens its blobs. */
function isBlob(blob: BlobStore, name: string): Promise<boolean> {
  return bodyOf(blob, name).then(async (body) => (await body?.cancel(), true), () => exists(blob, name));
}

function noBackup(prefix: string, oldest: ListedBackup | undefined): SqliteUniverseError {
  const message = oldest
    ? `no backup under "${prefix}" is as old as that. The oldest is of ${oldest.createdAt!.toISOString()}.`
    : `there is no such blob, and no backup under "${prefix}". listBackups() gives the names.`;
  return new SqliteUniverseError("NOT_FOUND", message);
}

export async function resolveName({ name, blob }: Pick<OpenOptions, "name" | "blob">): Promise<string> {
  const names = await namesFor(checkedName(name), checkedStore(blob));
  if (names && name.endsWith("*")) throw invalid("only a query can take * for all backups. Name one, or `latest`.");
  return names?.[0] ?? name;
}
